#include "evidence/attention.hpp"

#include "core/parallel.hpp"
#include "evidence/network/window.hpp"

namespace unfold {
namespace {

void markWeak(const Belief* beliefs, int count, int margin, uchar* __restrict doubts) {
  for (int x = 0; x < count; ++x) doubts[x] |= (beliefs[x].below < margin) | (beliefs[x].above < margin);
}

void markOverruled(const Belief* beliefs, const Fold* from, const Fold* to, int count,
                   uchar* __restrict doubts) {
  for (int x = 0; x < count; ++x) doubts[x] |= beliefs[x].best != to[x] - from[x];
}

}  // namespace

cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate, int margin) {
  const cv::Size size = evidence[0].right.size();
  cv::Mat1b cells = cv::Mat1b::zeros((size.height + kCell - 1) / kCell, (size.width + kCell - 1) / kCell);
  parallelFor(cells.rows, [&](int row) {
    std::vector<uchar> doubts(size.width);
    for (int y = row * kCell; y < std::min(size.height, (row + 1) * kCell); ++y) {
      const bool isLast = y + 1 == size.height;
      for (size_t c = 0; c < evidence.size(); ++c) {
        markWeak(evidence[c].right[y], size.width - 1, margin, doubts.data());
        if (!isLast) markWeak(evidence[c].down[y], size.width, margin, doubts.data());
        if (estimate.empty()) continue;
        const Fold* folds = estimate[c][y];
        markOverruled(evidence[c].right[y], folds, folds + 1, size.width - 1, doubts.data());
        if (!isLast) markOverruled(evidence[c].down[y], folds, estimate[c][y + 1], size.width, doubts.data());
      }
    }
    for (int x = 0; x < size.width; ++x) cells(row, x / kCell) |= doubts[x];
  });
  return cells;
}

bool isHopeless(const std::vector<Evidence>& evidence) {
  constexpr int kFairMargin = 7 * kCostPerNat;
  constexpr int kSamples = 1 << 14;
  const int count = evidence[0].right.size().area();
  if (count < 4 * kSamples) return false;
  const auto edges = evidence[0].right.size().width == 1 ? &Evidence::down : &Evidence::right;
  cv::RNG random(1);
  int fair = 0;
  for (int i = 0; i < kSamples; ++i)
    fair += (evidence[i % evidence.size()].*edges)[0][random(count)].margin() >= kFairMargin ? 1 : 0;
  // Uniform noise has up to 3% of such edges by chance, and the roughest photograph that we could make has
  // 6%.
  return fair < kSamples / 30;
}

}  // namespace unfold
