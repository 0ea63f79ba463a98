#include "methods/graph/adjacency.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>
#include <tuple>

#include "core/fail.hpp"

namespace unfold {
namespace {

/// The largest weight between two different vertices.
double checkEdges(const Graph& graph) {
  if (graph.vertices < 1 || graph.vertices > kMaxGraphVertices) {
    fail("the graph has ", graph.vertices, " vertices: it must have from 1 to ", kMaxGraphVertices);
  }
  double largest = std::numeric_limits<double>::min();
  for (const Edge& edge : graph.edges) {
    if (std::min(edge.from, edge.to) < 0 || std::max(edge.from, edge.to) >= graph.vertices) {
      fail("an edge joins ", edge.from, " and ", edge.to, ": vertices run from 0 to ", graph.vertices - 1);
    }
    checkNotNegative("an edge's weight", {&edge.weight, 1});
    if (edge.from != edge.to) largest = std::max(largest, edge.weight);
  }
  return largest;
}

}  // namespace

void checkNotNegative(const char* name, std::span<const double> values) {
  constexpr double kLargestNumber = 1e100;
  for (const double value : values) {
    if (!(value >= 0 && value <= kLargestNumber))
      fail(name, " is ", value, ": it must be from 0 to ", kLargestNumber);
  }
}

Adjacency::Adjacency(const Graph& graph) {
  // Sums of the inverses of such weights stay finite.
  constexpr double kLeastWeight = 1e-280;
  const double largest = checkEdges(graph);
  std::vector<Edge> arcs;
  arcs.reserve(2 * graph.edges.size());
  for (const auto& [from, to, weight] : graph.edges) {
    if (from == to || weight == 0) continue;
    arcs.push_back({from, to, std::max(weight / largest, kLeastWeight)});
    arcs.push_back({to, from, arcs.back().weight});
  }
  std::ranges::sort(arcs, {}, [](const Edge& arc) { return std::tie(arc.from, arc.to, arc.weight); });
  starts_.assign(graph.vertices + 1, 0);
  for (size_t i = 0; i < arcs.size(); ++i) {
    if (i == 0 || arcs[i].from != arcs[i - 1].from || arcs[i].to != arcs[i - 1].to) {
      neighbours_.push_back({arcs[i].to, 0});
      ++starts_[arcs[i].from + 1];
    }
    neighbours_.back().weight += arcs[i].weight;
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());

  part_.assign(graph.vertices, -1);
  for (int seed = 0; seed < size(); ++seed) {
    if (part_[seed] >= 0) continue;
    part_[seed] = parts_++;
    for (std::vector<int> open = {seed}; !open.empty();) {
      const int v = open.back();
      open.pop_back();
      for (const Neighbour& next : of(v)) {
        if (part_[next.vertex] >= 0) continue;
        part_[next.vertex] = part_[v];
        open.push_back(next.vertex);
      }
    }
  }
}

double Adjacency::degree(int v) const {
  double sum = 0;
  for (const Neighbour& next : of(v)) sum += next.weight;
  return sum;
}

Adjacency Adjacency::among(std::span<const int> vertices) const {
  std::vector<int> cell(size(), -1);
  std::vector<double> distance(size(), HUGE_VAL);
  std::priority_queue<std::pair<double, int>> nearest;
  for (int i = 0; i < std::ssize(vertices); ++i) {
    cell[vertices[i]] = i;
    distance[vertices[i]] = 0;
    nearest.emplace(0, vertices[i]);
  }
  for (; !nearest.empty();) {
    const auto [negated, v] = nearest.top();
    nearest.pop();
    if (-negated > distance[v]) continue;
    for (const auto& [u, weight] : of(v)) {
      if (distance[v] + 1 / weight >= distance[u]) continue;
      distance[u] = distance[v] + 1 / weight;
      cell[u] = cell[v];
      nearest.emplace(-distance[u], u);
    }
  }
  Graph cells{static_cast<int>(vertices.size()), {}};
  for (int v = 0; v < size(); ++v) {
    for (const auto& [u, weight] : of(v)) {
      if (cell[u] < cell[v])
        cells.edges.push_back({cell[u], cell[v], 1 / (distance[u] + 1 / weight + distance[v])});
    }
  }
  return Adjacency(cells);
}

std::vector<std::pair<int, int>> Adjacency::heaviestForest() const {
  std::vector<std::pair<int, int>> edges;
  std::vector<bool> reached(size());
  std::priority_queue<std::tuple<double, int, int>> frontier;
  for (int root = 0; root < size(); ++root) {
    for (frontier.emplace(0, root, root); !frontier.empty();) {
      const auto [weight, from, to] = frontier.top();
      frontier.pop();
      if (reached[to]) continue;
      reached[to] = true;
      if (from != to) edges.emplace_back(from, to);
      for (const Neighbour& next : of(to)) {
        if (!reached[next.vertex]) frontier.emplace(next.weight, to, next.vertex);
      }
    }
  }
  return edges;
}

std::vector<int> Adjacency::growthOrder() const {
  std::vector<double> degrees(size());
  std::vector<int> seeds(parts_, -1);
  for (int v = 0; v < size(); ++v) {
    degrees[v] = degree(v);
    if (int& seed = seeds[part_[v]]; seed < 0 || degrees[v] > degrees[seed]) seed = v;
  }
  std::vector<int> order;
  std::vector<double> tie(size());
  std::vector<bool> taken(size());
  for (const int seed : seeds) {
    // The longest waiting goes first among equals, so that the front stays short.
    std::priority_queue<std::tuple<double, long long, int>> front;
    long long offers = 0;
    for (front.emplace(0, 0, seed); !front.empty();) {
      const int v = std::get<2>(front.top());
      front.pop();
      if (taken[v]) continue;
      taken[v] = true;
      order.push_back(v);
      for (const auto& [u, weight] : of(v)) {
        if (!taken[u]) front.emplace(tie[u] += weight, --offers, u);
      }
    }
  }
  return order;
}

}  // namespace unfold
