#include "solve/contraction.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "core/offset_forest.hpp"

namespace unfold {
namespace {

constexpr int kGround = ComponentGraph::kGround;
/// The share of the nodes that merge in one round. The last rounds place whole regions, so they take more
/// care.
constexpr double kEarlyShare = 0.55;
constexpr double kLateShare = 0.25;
/// The rounds are late once the nodes have this many samples on average.
constexpr int kLateSize = 200;
/// The samples of a region err together, so their say on its level grows only with the root of their number.
constexpr float kLevelWeight = 0.3F;

/// A margin above the index of its link, so that the surest link is the largest number. Zero is no link.
using Choice = std::uint64_t;
/// The index that stands for a node's own level, together with any link to the ground.
constexpr std::uint32_t kOwnLevel = 0xFFFFFFFF;

Choice choiceOf(float margin, std::uint32_t link) {
  return (Choice{std::bit_cast<std::uint32_t>(margin)} + 1) << 32 | link;
}

float marginOf(Choice choice) {
  return std::bit_cast<float>(static_cast<std::uint32_t>(choice >> 32) - 1);
}

class Merger {
 public:
  explicit Merger(ComponentGraph graph)
      : graph_(std::move(graph)), samples_(std::accumulate(graph_.sizes.begin(), graph_.sizes.end(), 0LL)) {}

  /// False if no link is left.
  bool mergeSurest() {
    choose();
    const Choice enough = threshold();
    if (enough == 0) return false;
    OffsetForest forest(graph_.nodes);
    for (int node = 1; node < graph_.nodes; ++node) {
      if (choices_[node] < enough) continue;
      const auto index = static_cast<std::uint32_t>(choices_[node]);
      if (index == kOwnLevel) {
        forest.join(kGround, node, ownLevels_[node]);
      } else {
        forest.join(graph_.links[index].low, graph_.links[index].high, graph_.links[index].cost.best());
      }
    }
    int groups = 0;
    Round& round = rounds_.emplace_back();
    round.places = std::move(forest).number(groups);
    gather(round, groups, enough);
    contractLinks(round.places);
    graph_.nodes = groups;
    return true;
  }

  LargeVector<Placement> placements() const {
    LargeVector<Placement> result(rounds_.empty() ? graph_.nodes : rounds_.front().places.size());
    for (size_t index = rounds_.size(); index-- > 0;) {
      const Round& round = rounds_[index];
      // No node has a lower number than its group, so going downwards needs no second array.
      for (size_t node = round.places.size(); node-- > 0;) {
        const Placement group = result[round.places[node].root];
        result[node] = {group.offset + round.places[node].offset,
                        std::min(group.margin, round.margins[node])};
      }
    }
    return result;
  }

 private:
  /// How the nodes of one round lie in those of the next, and the margins by which they hang on to them.
  struct Round {
    LargeVector<OffsetForest::Place> places;
    LargeVector<float> margins;
  };

  struct Group {
    int members = 0;
    int largest = 0;
    int largestSize = 0;
  };

  void choose() {
    choices_.assign(graph_.nodes, 0);
    ownLevels_.assign(graph_.levels.size(), -1);
    for (std::uint32_t index = 0; index < graph_.links.size(); ++index) {
      const Link& link = graph_.links[index];
      if (link.low == kGround && !ownLevels_.empty()) {
        ownLevels_[link.high] = static_cast<int>(index);
        continue;
      }
      const Choice choice = choiceOf(link.cost.margin(), index);
      choices_[link.low] = std::max(choices_[link.low], choice);
      choices_[link.high] = std::max(choices_[link.high], choice);
    }
    for (size_t node = 1; node < graph_.levels.size(); ++node) {
      const bool linked = ownLevels_[node] >= 0;
      if (!linked && graph_.levels[node].samples == 0) continue;
      CostTable cost = graph_.levels[node].cost;
      cost.scale(kLevelWeight / std::sqrt(std::max(1.0F, graph_.levels[node].samples)));
      if (linked) cost.add(graph_.links[ownLevels_[node]].cost);
      ownLevels_[node] = cost.best();
      choices_[node] = std::max(choices_[node], choiceOf(cost.margin(), kOwnLevel));
    }
    choices_[kGround] = 0;
  }

  /// The least choice that merges in this round, judged on a sample of the nodes. Zero if there is none.
  Choice threshold() const {
    std::vector<Choice> sample;
    for (size_t step = choices_.size() / 1024 | 1; sample.empty() && step > 0; step /= 2) {
      for (size_t node = 0; node < choices_.size(); node += step) {
        if (choices_[node] != 0) sample.push_back(choices_[node] >> 32 << 32);
      }
    }
    if (sample.empty()) return 0;
    const double share = samples_ / graph_.nodes < kLateSize ? kEarlyShare : kLateShare;
    const auto at = sample.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(sample.size()));
    std::nth_element(sample.begin(), at, sample.end(), std::greater<>());
    return *at;
  }

  /// Adds up the sizes and levels of each group, in place. Its largest node, or the ground, hangs on nothing.
  void gather(Round& round, int groups, Choice enough) {
    groups_.assign(groups, {});
    round.margins.resize(graph_.nodes);
    for (int node = 0; node < graph_.nodes; ++node) {
      const auto [index, offset] = round.places[node];
      const int size = graph_.sizes[node];
      Group& group = groups_[index];
      const bool isFirst = group.members++ == 0;
      if (index != kGround && size > group.largestSize) group = {group.members, node, size};
      graph_.sizes[index] = size + (isFirst ? 0 : graph_.sizes[index]);
      round.margins[node] = marginOf(std::max(enough, choices_[node]));
      if (graph_.levels.empty() || index == kGround) continue;
      Level level = graph_.levels[node];
      if (!isFirst) {
        level.cost.shift(-offset);
        level.cost.add(graph_.levels[index].cost);
        level.samples += graph_.levels[index].samples;
      }
      graph_.levels[index] = level;
    }
    for (const Group& group : groups_) round.margins[group.largest] = Placement().margin;
    if (!graph_.levels.empty()) graph_.levels.resize(groups);
  }

  void contractLinks(const LargeVector<OffsetForest::Place>& places) {
    const size_t count = graph_.links.size();
    LinkWriter writer(graph_.links, slots_, count);
    for (size_t index = 0; index < count; ++index) {
      const Link& link = graph_.links[index];
      const OffsetForest::Place low = places[link.low];
      const OffsetForest::Place high = places[link.high];
      if (low.root == high.root) continue;
      CostTable cost = link.cost;
      if (groups_[low.root].members + groups_[high.root].members == 2) {
        writer.append({low.root, high.root, cost});
      } else {
        cost.shift(low.offset - high.offset);
        writer.add(low.root, high.root, cost);
      }
    }
    writer.finish();
  }

  ComponentGraph graph_;
  long long samples_;
  std::vector<Round> rounds_;
  LargeVector<Choice> choices_;
  /// Per node: the index of its link to the ground while the links are read, and then its likeliest offset.
  LargeVector<int> ownLevels_;
  LargeVector<Group> groups_;
  LargeVector<int> slots_;
};

}  // namespace

LargeVector<Placement> mergeComponents(ComponentGraph graph) {
  Merger merger(std::move(graph));
  while (merger.mergeSurest()) {
  }
  return merger.placements();
}

}  // namespace unfold
