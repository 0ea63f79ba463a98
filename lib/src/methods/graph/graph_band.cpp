#include "methods/graph/graph_band.hpp"

#include <cmath>
#include <limits>

#include "core/fail.hpp"
#include "methods/graph/decompose.hpp"
#include "methods/spectral/bounds.hpp"

namespace unfold {
namespace {

/// Eigenvalues closer than this share of the largest tie: rounding would mix their eigenvectors.
constexpr double kTie = 1e-10;
constexpr double kLargestNumber = 1e100;

/// Scaled to a largest weight of 1, which changes no eigenvector and keeps the sums finite.
Eigen::MatrixXd laplacianOf(const Graph& graph) {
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
  Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(graph.vertices, graph.vertices);
  for (const auto& [from, to, weight] : graph.edges) {
    if (from == to) continue;
    laplacian(from, to) = laplacian(to, from) -= weight / largest;
    laplacian(from, from) += weight / largest;
    laplacian(to, to) += weight / largest;
  }
  return laplacian;
}

int labelParts(const Eigen::MatrixXd& laplacian, std::vector<int>& part) {
  const int count = static_cast<int>(laplacian.rows());
  part.assign(count, -1);
  int parts = 0;
  for (int seed = 0; seed < count; ++seed) {
    if (part[seed] >= 0) continue;
    part[seed] = parts++;
    for (std::vector<int> open = {seed}; !open.empty();) {
      const int v = open.back();
      open.pop_back();
      for (int u = 0; u < count; ++u) {
        if (part[u] >= 0 || laplacian(u, v) == 0) continue;
        part[u] = part[v];
        open.push_back(u);
      }
    }
  }
  return parts;
}

}  // namespace

void checkNotNegative(const char* name, std::span<const double> values) {
  for (const double value : values) {
    if (!(value >= 0 && value <= kLargestNumber))
      fail(name, " is ", value, ": it must be from 0 to ", kLargestNumber);
  }
}

GraphBand::GraphBand(const Graph& graph, const GraphOptions& options) {
  const Eigen::MatrixXd laplacian = laplacianOf(graph);
  if (options.band < 1 || options.band > graph.vertices) {
    fail("band is ", options.band, ": it must be from 1 to the number of vertices, ", graph.vertices);
  }
  checkNotNegative("a bound", options.bounds);
  checkNotNegative("a value of the spectrum", options.spectrum);
  checkNotNegative("epsilon", options.epsilon);
  parts = labelParts(laplacian, part);

  const Spectrum spectrum = symmetricSpectrum(laplacian);
  const double largest = spectrum.values(graph.vertices - 1);
  int count = options.band;
  const auto gap = [&] { return spectrum.values(count) - spectrum.values(count - 1); };
  while (count < graph.vertices && gap() <= kTie * largest) ++count;
  basis = spectrum.vectors.leftCols(count);
  // Davis and Kahan: a subspace turns by the error of the matrix over the gap at its edge.
  rounding = std::numeric_limits<double>::epsilon() * (8 + (count < graph.vertices ? largest / gap() : 0));
}

GraphPhi::GraphPhi(const GraphBand& band, std::span<const int> vertices, std::span<const double> rates,
                   std::span<const double> bounds, double factor)
    : distances_(vertices.size(), vertices.size()) {
  const int count = static_cast<int>(vertices.size());
  const std::vector<double> all = coefficientBounds(bounds, band.dimension(), band.basis.rows());
  const Eigen::Map<const Eigen::ArrayXd> scale(all.data(), band.dimension());
  Eigen::ArrayXXd points(band.dimension(), count);
  for (int v = 0; v < count; ++v) {
    points.col(v) = factor * scale * band.basis.row(vertices[v]).transpose().array();
    for (int u = 0; u <= v; ++u) {
      const bool apart =
          band.part[vertices[u]] != band.part[vertices[v]] || (!rates.empty() && rates[u] != rates[v]);
      distances_(u, v) = distances_(v, u) =
          apart ? std::numeric_limits<double>::infinity() : (points.col(u) - points.col(v)).abs().sum();
    }
  }
}

std::vector<std::vector<int>> GraphPhi::balls(double epsilon) const {
  std::vector<std::vector<int>> balls(distances_.cols());
  for (int v = 0; v < distances_.cols(); ++v) {
    for (int u = 0; u < distances_.rows(); ++u) {
      if (distances_(u, v) < ballRadius(epsilon)) balls[v].push_back(u);
    }
  }
  return balls;
}

Cover GraphPhi::cover(double epsilon) const {
  return coverByBalls(balls(epsilon), std::vector<std::uint8_t>(distances_.cols(), 1));
}

std::vector<double> GraphPhi::chooseEpsilons(std::span<const double> sizes) const {
  return searchEpsilons({distances_.data(), distances_.data() + distances_.size()}, sizes,
                        [&](double epsilon) { return cover(epsilon).components; });
}

Cover coverByBalls(const std::vector<std::vector<int>>& balls, std::span<const std::uint8_t> sampled) {
  return greedyCover(sampled,
                     [&](int v, auto visit) { std::for_each(balls[v].begin(), balls[v].end(), visit); });
}

}  // namespace unfold
