#include "solve/component_graph.hpp"

namespace unfold {
namespace {

void addLevels(const Belief* beliefs, int begin, const Partition::Run& run, Level& level) {
  // The network judges whole cells, and no run crosses the border of one.
  if (!beliefs[begin].isJudged() && !beliefs[run.end - 1].isJudged()) return;
  sumBeliefs(beliefs, begin, run.end, -run.fold, [&](const CostTable& cost, int) { level.cost.add(cost); });
  level.samples += static_cast<float>(run.end - begin);
}

void addHints(const Hint* hints, int begin, const Partition::Run& run, LinkWriter& links) {
  CostTable sum;
  int count = 0;
  for (int x = begin; x < run.end; ++x) {
    if (hints[x].isSilent()) continue;
    if (count++ == 0) {
      sum = hints[x].costs(-run.fold);
    } else {
      sum.add(hints[x].costs(-run.fold));
    }
  }
  if (count > 0) links.add(ComponentGraph::kReference, run.component + 1, sum, count);
}

}  // namespace

ComponentGraph componentGraph(const Partition& partition, const Evidence& evidence, const HintPlane& hints) {
  ComponentGraph graph{partition.components + 1, {}, LargeVector<int>(partition.components + 1), {}};
  if (!evidence.level.empty()) graph.levels.resize(graph.nodes);
  LargeVector<int> slots;
  LinkWriter links(graph.links, slots, 5 * static_cast<size_t>(graph.nodes) / 2);
  const auto& runs = partition.runs;

  for (int y = 0; y < partition.size.height; ++y) {
    const Belief* right = evidence.right[y];
    const Belief* levels = graph.levels.empty() ? nullptr : evidence.level[y];
    const Hint* hinted = hints.empty() ? nullptr : hints[y];
    int begin = 0;
    for (int i = partition.rowStart[y]; i < partition.rowStart[y + 1]; begin = runs[i++].end) {
      const Partition::Run& run = runs[i];
      const int node = run.component + 1;
      graph.sizes[node] += run.end - begin;
      if (begin > 0 && runs[i - 1].component != run.component)
        links.add(runs[i - 1].component + 1, node, {right[begin - 1], runs[i - 1].fold - run.fold}, 1);
      if (levels != nullptr) addLevels(levels, begin, run, graph.levels[node]);
      if (hinted != nullptr) addHints(hinted, begin, run, links);
    }
    if (y == 0) continue;
    const Belief* down = evidence.down[y - 1];
    forEachOverlap(&runs[partition.rowStart[y - 1]], &runs[partition.rowStart[y]], partition.size.width,
                   [&](const Partition::Run& upper, const Partition::Run& lower, int from, int to) {
                     if (upper.component == lower.component) return;
                     sumBeliefs(down, from, to, upper.fold - lower.fold,
                                [&](const CostTable& cost, int edges) {
                                  links.add(upper.component + 1, lower.component + 1, cost, edges);
                                });
                   });
  }
  links.finish();
  return graph;
}

}  // namespace unfold
