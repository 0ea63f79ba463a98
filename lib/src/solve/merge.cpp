#include "solve/merge.hpp"

#include <cmath>

#include "support/offset_forest.hpp"
#include "support/tune.hpp"

namespace unfold {
namespace {

/// The share of the nodes that merge in one round.
const double kMergingShare = tune("SHARE", 0.3);
/// The samples of a region err together, so their say grows more slowly than their number.
const float kLevelWeight = tune("LW", 0.5);
const float kLevelPower = tune("LP", 0.5);

/// A node's surest link: its own offset is `rise` above that of `other`.
struct Choice {
  float margin = -1;
  int other = 0;
  int rise = 0;

  void consider(float newMargin, int newOther, int newRise) {
    if (newMargin > margin) *this = {newMargin, newOther, newRise};
  }
};

std::vector<Choice> chooseLinks(const ComponentGraph& graph) {
  std::vector<Choice> choices(graph.nodes);
  std::vector<const CostTable*> toGround(graph.levels.size());
  for (const Link& link : graph.links) {
    if (link.low == ComponentGraph::kGround && !toGround.empty()) {
      toGround[link.high] = &link.cost;
      continue;
    }
    const float margin = link.cost.margin();
    choices[link.high].consider(margin, link.low, link.cost.best());
    choices[link.low].consider(margin, link.high, -link.cost.best());
  }
  for (size_t node = 1; node < graph.levels.size(); ++node) {
    CostTable cost = graph.levels[node].cost;
    cost.scale(kLevelWeight / std::pow(std::max(1.0F, graph.levels[node].samples), kLevelPower));
    if (toGround[node] != nullptr) cost.add(*toGround[node]);
    choices[node].consider(cost.margin(), ComponentGraph::kGround, cost.best());
  }
  choices[ComponentGraph::kGround] = {};
  return choices;
}

/// The margin that kMergingShare of the nodes reach, or -1 if no node has a link.
float mergingMargin(const std::vector<Choice>& choices) {
  std::vector<float> margins;
  for (const Choice& choice : choices) {
    if (choice.margin >= 0) margins.push_back(choice.margin);
  }
  if (margins.empty()) return -1;
  const auto at = margins.begin() + static_cast<std::ptrdiff_t>(kMergingShare * margins.size());
  std::nth_element(margins.begin(), at, margins.end(), std::greater<>());
  return *at;
}

ComponentGraph contract(const ComponentGraph& graph, const std::vector<OffsetForest::Place>& places,
                        int nodes) {
  LinkSet links(std::min(graph.links.size(), 3 * static_cast<size_t>(nodes)));
  for (const Link& link : graph.links) {
    const OffsetForest::Place low = places[link.low];
    const OffsetForest::Place high = places[link.high];
    if (low.root == high.root) continue;
    CostTable cost = link.cost;
    cost.shift(low.offset - high.offset);
    links.add(low.root, high.root, cost);
  }
  std::vector<Level> levels(graph.levels.empty() ? 0 : nodes);
  for (size_t node = 1; node < graph.levels.size(); ++node) {
    if (places[node].root == ComponentGraph::kGround) continue;
    CostTable cost = graph.levels[node].cost;
    cost.shift(-places[node].offset);
    levels[places[node].root].cost.add(cost);
    levels[places[node].root].samples += graph.levels[node].samples;
  }
  std::vector<int> sizes(nodes);
  for (int node = 0; node < graph.nodes; ++node) sizes[places[node].root] += graph.sizes[node];
  return {nodes, std::move(links).take(), std::move(sizes), std::move(levels)};
}

/// How the nodes of one round lie in those of the next.
struct Round {
  std::vector<OffsetForest::Place> places;
  std::vector<float> margins;
};

/// The margin by which each node hangs on to the ground or the largest node of its group, which hang on
/// nothing.
std::vector<float> marginsOf(const ComponentGraph& graph, const std::vector<Choice>& choices,
                             const std::vector<OffsetForest::Place>& places, int groups, float enough) {
  std::vector<int> largest(groups, -1);
  for (int node = 0; node < graph.nodes; ++node) {
    int& holder = largest[places[node].root];
    if (holder < 0 || (holder != ComponentGraph::kGround && graph.sizes[node] > graph.sizes[holder]))
      holder = node;
  }
  std::vector<float> margins(graph.nodes);
  for (int node = 0; node < graph.nodes; ++node) {
    margins[node] =
        largest[places[node].root] == node ? Placement().margin : std::max(enough, choices[node].margin);
  }
  return margins;
}

}  // namespace

std::vector<Placement> mergeComponents(ComponentGraph graph) {
  std::vector<Round> rounds;
  while (true) {
    const std::vector<Choice> choices = chooseLinks(graph);
    const float enough = mergingMargin(choices);
    if (enough < 0) break;
    OffsetForest forest(graph.nodes);
    for (int node = 1; node < graph.nodes; ++node) {
      if (choices[node].margin >= enough) forest.join(choices[node].other, node, choices[node].rise);
    }
    int groups = 0;
    Round& round = rounds.emplace_back();
    round.places = std::move(forest).number(groups);
    round.margins = marginsOf(graph, choices, round.places, groups, enough);
    graph = contract(graph, round.places, groups);
  }

  std::vector<Placement> placements(graph.nodes);
  for (auto round = rounds.rbegin(); round != rounds.rend(); ++round) {
    std::vector<Placement> finer(round->places.size());
    for (size_t node = 0; node < finer.size(); ++node) {
      const Placement& group = placements[round->places[node].root];
      finer[node] = {group.offset + round->places[node].offset, std::min(group.margin, round->margins[node])};
    }
    placements = std::move(finer);
  }
  return placements;
}

}  // namespace unfold
