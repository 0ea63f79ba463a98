#include "solve/component_graph.hpp"

namespace unfold {
namespace {

/// Sums the beliefs from `begin` to `end`, each shifted by shiftAt(x). Stretches that agree make one table.
template <class ShiftAt, class Add>
void sumBeliefs(const Belief* beliefs, int begin, int end, ShiftAt shiftAt, Add add) {
  for (int x = begin; x < end;) {
    const int best = beliefs[x].best + shiftAt(x);
    int below = 0, above = 0, tailBelow = 0, tailAbove = 0;
    do {
      below += beliefs[x].below;
      above += beliefs[x].above;
      tailBelow += beliefs[x].tailBelow();
      tailAbove += beliefs[x].tailAbove();
    } while (++x < end && beliefs[x].best + shiftAt(x) == best);
    add(CostTable(best, below, above, tailBelow, tailAbove));
  }
}

void addLevels(const Evidence& evidence, int y, int begin, const Partition::Run& run, Level& level) {
  const Belief* beliefs = evidence.level[y];
  // The network judges whole cells, so most runs lie wholly outside its work.
  int judged = 0;
  for (int x = begin; x < run.end; ++x) judged += beliefs[x].tails != 0 ? 1 : 0;
  if (judged == 0) return;
  const Fold* base = evidence.base[y];
  sumBeliefs(
      beliefs, begin, run.end, [&](int x) { return base[x] - run.fold; },
      [&](const CostTable& cost) { level.cost.add(cost); });
  level.samples += static_cast<float>(judged);
}

}  // namespace

ComponentGraph componentGraph(const Partition& partition, const Evidence& evidence, const HintPlane& hints) {
  ComponentGraph graph{partition.components + 1, {}, LargeVector<int>(partition.components + 1), {}};
  if (!evidence.level.empty()) graph.levels.resize(graph.nodes);
  LargeVector<int> slots;
  LinkWriter links(graph.links, slots, 5 * static_cast<size_t>(graph.nodes) / 2);
  const auto& runs = partition.runs;

  for (int y = 0; y < partition.size.height; ++y) {
    int begin = 0;
    for (int i = partition.rowStart[y]; i < partition.rowStart[y + 1]; begin = runs[i++].end) {
      const Partition::Run& run = runs[i];
      const int node = run.component + 1;
      graph.sizes[node] += run.end - begin;
      if (begin > 0 && runs[i - 1].component != run.component) {
        links.add(runs[i - 1].component + 1, node,
                  {evidence.right[y][begin - 1], runs[i - 1].fold - run.fold});
      }
      if (!graph.levels.empty()) addLevels(evidence, y, begin, run, graph.levels[node]);
      for (int x = begin; !hints.empty() && x < run.end; ++x) {
        if (!hints[y][x].isSilent()) links.add(ComponentGraph::kGround, node, hints[y][x].costs(-run.fold));
      }
    }
    if (y == 0) continue;
    forEachOverlap(partition, y, [&](int upper, int lower, int from, int to) {
      const Partition::Run& a = runs[upper];
      const Partition::Run& b = runs[lower];
      if (a.component == b.component) return;
      sumBeliefs(
          evidence.down[y - 1], from, to, [&](int) { return a.fold - b.fold; },
          [&](const CostTable& cost) { links.add(a.component + 1, b.component + 1, cost); });
    });
  }
  links.finish();
  return graph;
}

}  // namespace unfold
