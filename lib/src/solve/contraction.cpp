#include "solve/contraction.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "core/offset_forest.hpp"

namespace unfold {
namespace {

constexpr int kReference = ComponentGraph::kReference;
/// The share of the nodes that merge in one round. The last rounds place whole regions, so they take more
/// care.
constexpr double kEarlyShare = 0.55;
constexpr double kLateShare = 0.25;
/// Within a tile only sure merges are made at all, so their order matters little.
constexpr double kTileShare = 0.7;
/// The rounds are late once the nodes have this many samples on average.
constexpr int kLateSize = 200;
/// Within a tile, a node merges on no less than this margin times the root of its size, as a border grows.
constexpr float kTileMargin = 16;
/// Unless its nodes are smaller than this on average, which would leave too much to the image's graph.
constexpr long long kCrowdedSize = 12;
/// Nodes of more samples than this are regions, and smaller ones are specks and rims.
constexpr int kRegionSize = 100;
/// A node's own level is worth weighing against a link from this many samples on.
constexpr int kLevelSize = 32;
/// The mean margin of a border that lies within a smooth area. A tile sees only a part of one, and asks for
/// more.
constexpr float kSmoothMargin = 40;
constexpr float kSmoothInTile = 70;
/// Fewer edges are that sure by chance.
constexpr float kSmoothEdges = 8;
/// Hints are sure of a node if they have this margin for each of its samples.
constexpr float kHintedMargin = 2 * kCostPerNat;

/// How much each sample's own belief counts towards the level of a node. Neighbours err together, so their
/// say grows only with the root of their number. A node that spans the picture has many independent parts,
/// though, and so its shadows hold against hints on its highlights.
float levelWeight(float samples, bool isWhole) {
  // The weights that did best on whole training scenes, and about the area that the network sees at once.
  constexpr float kNear = 0.3F;
  constexpr float kFar = 0.025F;
  constexpr float kSpan = 8000;
  return kNear / std::sqrt(samples) + (isWhole ? kFar * samples / (samples + kSpan) : 0);
}

/// A margin above the index of its link, so that the surest link is the largest number. Zero is no link.
using Choice = std::uint64_t;
/// The index that stands for a node's own level, together with any link to the reference node.
constexpr std::uint32_t kOwnLevel = 0xFFFFFFFF;

Choice choiceOf(float margin, std::uint32_t link) {
  return (Choice{std::bit_cast<std::uint32_t>(margin)} + 1) << 32 | link;
}

float marginOf(Choice choice) {
  return std::bit_cast<float>(static_cast<std::uint32_t>(choice >> 32) - 1);
}

/// The edges of a long border err together, so what counts there is their mean margin and not its sum.
std::uint8_t reliabilityOf(float margin, float edges) {
  return static_cast<std::uint8_t>(std::min<float>(kFullReliability, margin / (0.75F + 0.25F * edges)));
}

/// Whether a fair part of a border lies within a smooth area. A sky that is tied to the sun stays so when its
/// horizon is added to the same link.
bool isSmooth(const Link& link) {
  return link.smoothEdges > 0 && 5 * link.smoothEdges >= link.edges;
}

class Contraction {
 public:
  Contraction(ComponentGraph& graph, Scope scope)
      : graph_(graph),
        scope_(scope),
        samples_(std::accumulate(graph.sizes.begin(), graph.sizes.end(), 0LL)) {}

  /// False if no link is left to merge along.
  bool mergeSurest() {
    choose();
    const Choice enough = threshold();
    if (enough == 0) return false;
    Round& round = rounds_.emplace_back();
    round.reliability.assign(graph_.nodes, kFullReliability);
    OffsetForest forest(graph_.nodes);
    for (int node = 1; node < graph_.nodes; ++node) {
      if (choices_[node] < enough) continue;
      const auto index = static_cast<std::uint32_t>(choices_[node]);
      if (index == kOwnLevel) {
        forest.join(kReference, node, ownLevels_[node].cost.best());
        round.reliability[node] = reliabilityOf(marginOf(choices_[node]), ownLevels_[node].edges);
        continue;
      }
      const Link& link = graph_.links[index];
      forest.join(link.low, link.high, link.cost.best());
      round.reliability[node] = reliabilityOf(marginOf(choices_[node]), link.edges);
      const int other = link.low + link.high - node;
      if (choices_[other] < enough)
        round.reliability[other] = std::min(round.reliability[other], round.reliability[node]);
    }
    int groups = 0;
    round.places = std::move(forest).number(groups);
    gather(round, groups);
    contractLinks(round.places);
    graph_.nodes = groups;
    return true;
  }

  LargeVector<Placement> placements() const {
    LargeVector<Placement> result(rounds_.empty() ? graph_.nodes : rounds_.front().places.size());
    for (int node = 0; node < graph_.nodes; ++node) result[node].node = node;
    for (size_t index = rounds_.size(); index-- > 0;) {
      const Round& round = rounds_[index];
      // No node has a lower number than its group, so going downwards needs no second array.
      for (size_t node = round.places.size(); node-- > 0;) {
        const Placement group = result[round.places[node].root];
        result[node] = {group.node, group.offset + round.places[node].offset,
                        std::min(group.reliability, round.reliability[node])};
      }
    }
    return result;
  }

 private:
  /// How the nodes of one round lie in those of the next, and how reliably.
  struct Round {
    LargeVector<OffsetForest::Place> places;
    LargeVector<std::uint8_t> reliability;
  };

  struct Group {
    int members = 0;
    int largest = 0;
    int largestSize = 0;
  };

  /// What a node's samples and its link to the reference node say together.
  struct OwnLevel {
    int link = -1;
    CostTable cost;
    float edges = 0;
    /// A smooth border is no place to end a region, so the node is only a part of one.
    bool hasSmoothBorder = false;
  };

  void choose() {
    choices_.assign(graph_.nodes, 0);
    if (!graph_.levels.empty()) chooseOwnLevels();
    for (std::uint32_t index = 0; index < graph_.links.size(); ++index) {
      const Link& link = graph_.links[index];
      if (link.low == kReference && !graph_.levels.empty()) continue;
      const bool mayConflict = scope_ == Scope::Image && !graph_.levels.empty();
      const Choice choice =
          choiceOf(mayConflict ? std::max(0.0F, link.margin - conflictOf(link)) : link.margin, index);
      choices_[link.low] = std::max(choices_[link.low], choice);
      choices_[link.high] = std::max(choices_[link.high], choice);
    }
    choices_[kReference] = 0;
    if (scope_ == Scope::Tile && samples_ >= kCrowdedSize * graph_.nodes) deferDoubtful();
  }

  void chooseOwnLevels() {
    ownLevels_.assign(graph_.nodes, {});
    for (std::uint32_t index = 0; index < graph_.links.size(); ++index) {
      Link& link = graph_.links[index];
      if (link.edges >= kSmoothEdges && link.margin >= kSmoothMargin * link.edges)
        link.smoothEdges = link.edges;
      if (link.low == kReference) ownLevels_[link.high].link = static_cast<int>(index);
      if (link.low != kReference && isSmooth(link))
        ownLevels_[link.low].hasSmoothBorder = ownLevels_[link.high].hasSmoothBorder = true;
    }
    for (int node = 1; node < graph_.nodes; ++node) {
      OwnLevel& own = ownLevels_[node];
      const Level& level = graph_.levels[node];
      if (own.link < 0 && (level.samples == 0 || scope_ == Scope::Tile)) continue;
      const bool isWhole = scope_ == Scope::Image && !own.hasSmoothBorder;
      const float weight = levelWeight(std::max(1.0F, level.samples),
                                       isWhole && (own.link < 0 || !isSmooth(graph_.links[own.link])));
      own.cost = level.cost;
      own.cost.scale(weight);
      // A sample has two edges of its own.
      own.edges = 2 * weight * level.samples;
      if (own.link >= 0) {
        own.cost.add(graph_.links[own.link].cost);
        own.edges += graph_.links[own.link].edges;
      }
      // Placing a part of a region before the rest could tear it, unless hints are sure of its samples.
      const bool isHinted = own.link >= 0 && graph_.links[own.link].margin >=
                                                 kHintedMargin * static_cast<float>(graph_.sizes[node]);
      if (isWhole || isHinted) choices_[node] = choiceOf(own.cost.margin(), kOwnLevel);
    }
  }

  /// What it costs the two nodes' own levels to follow the link. A link that they speak against waits until
  /// one of them is placed, and is then weighed against the level of the other.
  float conflictOf(const Link& link) const {
    if (std::min(graph_.sizes[link.low], graph_.sizes[link.high]) <= kLevelSize || isSmooth(link)) return 0;
    CostTable high = ownLevels_[link.high].cost;
    high.shift(-link.cost.best());
    const CostTable& low = ownLevels_[link.low].cost;
    CostTable both = low;
    both.add(high);
    return low.at(both.best()) + high.at(both.best());
  }

  /// Whether a link is a border between two regions. Each tile could settle its part of one in another way.
  bool endsRegion(std::uint32_t index) const {
    if (index == kOwnLevel) return false;
    const Link& link = graph_.links[index];
    return std::min(graph_.sizes[link.low], graph_.sizes[link.high]) > kRegionSize &&
           link.margin < kSmoothInTile * link.edges;
  }

  void deferDoubtful() {
    int left = 0;
    for (int node = 1; node < graph_.nodes; ++node) {
      if (choices_[node] == 0) continue;
      const float margin = marginOf(choices_[node]) / kTileMargin;
      if (margin * margin < static_cast<float>(graph_.sizes[node]) ||
          endsRegion(static_cast<std::uint32_t>(choices_[node])))
        choices_[node] = 0;
      left += choices_[node] != 0 ? 1 : 0;
    }
    // A round costs as much for a few merges as for many.
    if (6 * left < graph_.nodes) choices_.assign(graph_.nodes, 0);
  }

  /// The least choice that merges in this round, judged on a sample of the nodes. Zero if there is none.
  Choice threshold() {
    sample_.clear();
    for (size_t step = choices_.size() / (scope_ == Scope::Tile ? 48 : 1024) | 1; sample_.empty() && step > 0;
         step /= 2) {
      for (size_t node = 0; node < choices_.size(); node += step) {
        if (choices_[node] != 0) sample_.push_back(choices_[node] >> 32 << 32);
      }
    }
    if (sample_.empty()) return 0;
    const double share = scope_ == Scope::Tile                 ? kTileShare
                         : samples_ / graph_.nodes < kLateSize ? kEarlyShare
                                                               : kLateShare;
    const auto at =
        sample_.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(sample_.size()));
    std::nth_element(sample_.begin(), at, sample_.end(), std::greater<>());
    return *at;
  }

  /// Adds up the sizes and levels of each group, in place. The others are placed against its largest node, or
  /// against the reference node, so that one loses no reliability.
  void gather(Round& round, int groups) {
    groups_.assign(groups, {});
    for (int node = 0; node < graph_.nodes; ++node) {
      const auto [index, offset] = round.places[node];
      const int size = graph_.sizes[node];
      Group& group = groups_[index];
      const bool isFirst = group.members++ == 0;
      if (index != kReference && size > group.largestSize) group = {group.members, node, size};
      graph_.sizes[index] = size + (isFirst ? 0 : graph_.sizes[index]);
      if (graph_.levels.empty() || index == kReference) continue;
      Level level = graph_.levels[node];
      if (!isFirst) {
        if (level.samples == 0) continue;
        level.cost.shift(-offset);
        if (graph_.levels[index].samples > 0) level.cost.add(graph_.levels[index].cost);
        level.samples += graph_.levels[index].samples;
      }
      graph_.levels[index] = level;
    }
    for (const Group& group : groups_) round.reliability[group.largest] = kFullReliability;
    graph_.sizes.resize(groups);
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
      if (groups_[low.root].members + groups_[high.root].members == 2) {
        writer.append({low.root, high.root, link.edges, link.margin, link.cost, link.smoothEdges});
      } else {
        CostTable cost = link.cost;
        cost.shift(low.offset - high.offset);
        writer.add(low.root, high.root, cost, link.edges, link.smoothEdges);
      }
    }
    writer.finish();
  }

  ComponentGraph& graph_;
  Scope scope_;
  long long samples_;
  std::vector<Round> rounds_;
  LargeVector<Choice> choices_;
  std::vector<Choice> sample_;
  LargeVector<OwnLevel> ownLevels_;
  LargeVector<Group> groups_;
  LargeVector<int> slots_;
};

}  // namespace

LargeVector<Placement> contract(ComponentGraph& graph, Scope scope) {
  Contraction contraction(graph, scope);
  while (contraction.mergeSurest()) {
  }
  return contraction.placements();
}

}  // namespace unfold
