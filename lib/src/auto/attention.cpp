#include "auto/attention.hpp"

#include <cstring>

#include "network/window.hpp"
#include "support/parallel.hpp"

namespace unfold {
namespace {

/// Marks the samples whose belief is weak, or is not that `to` less `from`. Beliefs that say nothing pass.
void markDoubts(const Belief* beliefs, const Fold* from, const Fold* to, int count, int margin,
                uchar* __restrict doubts) {
  for (int x = 0; x < count; ++x) {
    // As one word, the compiler vectorises it.
    std::int32_t word = 0;
    std::memcpy(&word, beliefs + x, sizeof word);
    const int differs = (word - to[x] + from[x]) & 255;
    doubts[x] |=
        (word != 0) & ((differs != 0) | ((word >> 8 & 255) < margin) | ((word >> 16 & 255) < margin));
  }
}

}  // namespace

cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate, int margin,
                        int fewest) {
  const cv::Size size = estimate[0].size();
  cv::Mat1b cells((size.height + kCell - 1) / kCell, (size.width + kCell - 1) / kCell);
  parallelFor(cells.rows, [&](int row) {
    std::vector<uchar> doubts(size.width);
    std::vector<int> counts(cells.cols);
    for (int y = row * kCell; y < std::min(size.height, (row + 1) * kCell); ++y) {
      std::fill(doubts.begin(), doubts.end(), 0);
      for (size_t c = 0; c < evidence.size(); ++c) {
        const Fold* folds = estimate[c][y];
        markDoubts(evidence[c].right[y], folds, folds + 1, size.width - 1, margin, doubts.data());
        if (y + 1 < size.height)
          markDoubts(evidence[c].down[y], folds, estimate[c][y + 1], size.width, margin, doubts.data());
        if (evidence[c].level.empty()) continue;
        const Fold* base = evidence[c].base[y];
        const Belief* level = evidence[c].level[y];
        for (int x = 0; x < size.width; ++x) doubts[x] |= (level[x].tails != 0) & (base[x] != folds[x]);
      }
      for (int x = 0; x < size.width; ++x) counts[x / kCell] += doubts[x];
    }
    for (int x = 0; x < cells.cols; ++x) cells(row, x) = counts[x] >= fewest ? 1 : 0;
  });
  return cells;
}

}  // namespace unfold
