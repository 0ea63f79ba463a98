#include "solve/join.hpp"

#include <numeric>

namespace unfold {
namespace {

using Run = SolvedTile::Run;
/// What a sample costs beyond a limit, in cost steps. It is small, as wrong specks lie there too.
constexpr float kOutsideCost = 6;
/// Fewer samples beyond the limits than this are no region, and are left to be clamped.
constexpr int kLeastOutside = 100;

class Joiner {
 public:
  Joiner(const Channel& channel, std::span<const cv::Rect> areas, std::span<const SolvedTile> tiles)
      : channel_(channel), areas_(areas), tiles_(tiles) {
    for (const SolvedTile& tile : tiles) {
      joined_.before.push_back(nodes_ - 1);
      nodes_ += tile.graph.nodes - 1;
      links_ += tile.graph.links.size();
    }
  }

  JoinedTiles join() && {
    ComponentGraph graph = imageGraph({});
    joined_.placements = contract(graph, Scope::Image);
    joined_.isPlaced = graph.sizes[ComponentGraph::kReference] > 0;
    if (!joined_.isPlaced) return std::move(joined_);
    const std::vector<CostTable> limits = limitCosts();
    if (!limits.empty()) {
      graph = imageGraph(limits);
      joined_.placements = contract(graph, Scope::Image);
    }
    return std::move(joined_);
  }

 private:
  ComponentGraph imageGraph(const std::vector<CostTable>& limits) const {
    ComponentGraph graph{nodes_, {}, LargeVector<int>(nodes_), {}};
    if (!channel_.evidence.level.empty()) graph.levels.resize(nodes_);
    LargeVector<int> slots;
    LinkWriter links(graph.links, slots, links_ + nodes_ + 8 * tiles_.size());
    size_t columns = 1;
    while (columns < areas_.size() && areas_[columns].y == 0) ++columns;
    for (size_t t = 0; t < tiles_.size(); ++t) {
      const ComponentGraph& own = tiles_[t].graph;
      for (int node = 0; node < own.nodes; ++node) {
        graph.sizes[joined_.indexOf(t, node)] += own.sizes[node];
        if (node > 0 && !own.levels.empty()) graph.levels[joined_.indexOf(t, node)] = own.levels[node];
      }
      for (const Link& link : own.links)
        links.add(joined_.indexOf(t, link.low), joined_.indexOf(t, link.high), link.cost, link.edges);
      if (areas_[t].x > 0) linkSideways(t - 1, t, links);
      if (areas_[t].y > 0) linkDownwards(t - columns, t, links);
    }
    for (size_t node = 1; node < limits.size(); ++node) {
      if (!limits[node].isFlat())
        links.add(ComponentGraph::kReference, static_cast<int>(node), limits[node], 0);
    }
    links.finish();
    return graph;
  }

  void linkSideways(size_t left, size_t right, LinkWriter& links) const {
    const cv::Rect area = areas_[right];
    for (int y = 0; y < area.height; ++y) {
      const Run& from =
          *(tiles_[left].row(y) + (tiles_[left].rowStart[y + 1] - tiles_[left].rowStart[y] - 1));
      const Run& to = *tiles_[right].row(y);
      const int a = joined_.indexOf(left, from.node);
      const int b = joined_.indexOf(right, to.node);
      if (a == b) continue;
      Belief belief = channel_.evidence.right[area.y + y][area.x - 1];
      if (!channel_.weights.empty())
        belief =
            weighted(belief, channel_.weights(area.y + y, area.x - 1), channel_.weights(area.y + y, area.x));
      links.add(a, b, {belief, from.fold - to.fold}, 1);
    }
  }

  void linkDownwards(size_t upper, size_t lower, LinkWriter& links) const {
    const cv::Rect area = areas_[lower];
    const Belief* first = channel_.evidence.down[area.y - 1] + area.x;
    std::vector<Belief> beliefs(first, first + area.width);
    for (int x = 0; x < area.width && !channel_.weights.empty(); ++x)
      beliefs[x] = weighted(beliefs[x], channel_.weights(area.y - 1, area.x + x),
                            channel_.weights(area.y, area.x + x));
    forEachOverlap(tiles_[upper].row(areas_[upper].height - 1), tiles_[lower].row(0), area.width,
                   [&](const Run& from, const Run& to, int begin, int end) {
                     const int a = joined_.indexOf(upper, from.node);
                     const int b = joined_.indexOf(lower, to.node);
                     if (a == b) return;
                     sumBeliefs(beliefs.data(), begin, end, from.fold - to.fold,
                                [&](const CostTable& cost, int edges) { links.add(a, b, cost, edges); });
                   });
  }

  /// Calls visit(node, fold number as placed, samples) for each run that does not belong to the reference
  /// node.
  template <class Visit>
  void forRuns(Visit visit) const {
    for (size_t t = 0; t < tiles_.size(); ++t) {
      int begin = 0;
      for (const Run& run : tiles_[t].runs) {
        if (run.node != ComponentGraph::kReference)
          visit(joined_.indexOf(t, run.node), run.fold + joined_.of(t, run.node).offset, run.end - begin);
        begin = run.end == areas_[t].width ? 0 : run.end;
      }
    }
  }

  /// Per node, what the limits ask for each offset near its own. Empty if next to nothing lies beyond them.
  std::vector<CostTable> limitCosts() const {
    const auto isOutside = [&](int fold) { return fold < channel_.lowest || fold > channel_.highest; };
    long long outside = 0;
    forRuns([&](int, int fold, int samples) { outside += isOutside(fold) ? samples : 0; });
    if (outside < kLeastOutside) return {};
    std::vector<CostTable::Costs> costs(nodes_);
    forRuns([&](int node, int fold, int samples) {
      for (int step = -CostTable::kReach; step <= CostTable::kReach; ++step) {
        if (isOutside(fold + step))
          costs[node][step + CostTable::kReach] += kOutsideCost * static_cast<float>(samples);
      }
    });
    std::vector<CostTable> tables;
    tables.reserve(nodes_);
    for (int node = 0; node < nodes_; ++node)
      tables.emplace_back(joined_.placements[node].offset, costs[node]);
    return tables;
  }

  const Channel& channel_;
  std::span<const cv::Rect> areas_;
  std::span<const SolvedTile> tiles_;
  JoinedTiles joined_;
  int nodes_ = 1;
  size_t links_ = 0;
};

}  // namespace

JoinedTiles joinTiles(const Channel& channel, std::span<const cv::Rect> areas,
                      std::span<const SolvedTile> tiles) {
  return Joiner(channel, areas, tiles).join();
}

}  // namespace unfold
