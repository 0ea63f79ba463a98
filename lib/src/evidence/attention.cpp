#include "evidence/attention.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "evidence/network/window.hpp"

namespace unfold {
namespace {

void markWeak(const Belief* beliefs, int count, int margin, std::uint16_t* __restrict doubts) {
  for (int x = 0; x < count; ++x) doubts[x] += (beliefs[x].below < margin) | (beliefs[x].above < margin);
}

void markOverruled(const Belief* beliefs, const Fold* from, const Fold* to, int count,
                   std::uint16_t* __restrict doubts) {
  for (int x = 0; x < count; ++x) doubts[x] += beliefs[x].best != to[x] - from[x] ? 1 : 0;
}

bool isKnown(const FoldPlanes& known, cv::Rect cell) {
  // So few open samples have known neighbours all around, and the hand-made costs can place those.
  int allowed = cell.area() * static_cast<int>(known.size()) / 64;
  for (const FoldPlane& plane : known) {
    for (int y = cell.y; y < cell.br().y && allowed >= 0; ++y)
      allowed -= static_cast<int>(std::count(plane[y] + cell.x, plane[y] + cell.br().x, kNoFold));
  }
  return allowed >= 0;
}

}  // namespace

cv::Mat1b doubtfulCells(const std::vector<Evidence>& evidence, const FoldPlanes& estimate,
                        const FoldPlanes& known, Doubt doubt) {
  const cv::Size size = evidence[0].right.size();
  cv::Mat1b cells = cv::Mat1b::zeros((size.height + kCell - 1) / kCell, (size.width + kCell - 1) / kCell);
  parallelFor(cells.rows, [&](int row) {
    std::vector<std::uint16_t> doubts(size.width);
    for (int y = row * kCell; y < std::min(size.height, (row + 1) * kCell); ++y) {
      const bool isLast = y + 1 == size.height;
      for (size_t c = 0; c < evidence.size(); ++c) {
        markWeak(evidence[c].right[y], size.width - 1, doubt.margin, doubts.data());
        if (!isLast) markWeak(evidence[c].down[y], size.width, doubt.margin, doubts.data());
        if (estimate.empty()) continue;
        const Fold* folds = estimate[c][y];
        markOverruled(evidence[c].right[y], folds, folds + 1, size.width - 1, doubts.data());
        if (!isLast) markOverruled(evidence[c].down[y], folds, estimate[c][y + 1], size.width, doubts.data());
      }
    }
    for (int column = 0; column < cells.cols; ++column) {
      const auto first = doubts.begin() + column * kCell;
      const int count = std::accumulate(first, first + std::min(kCell, size.width - column * kCell), 0);
      cells(row, column) = count >= doubt.edges * static_cast<int>(evidence.size()) / 3 && count > 0 ? 1 : 0;
    }
    for (int column = 0; column < cells.cols && !known.empty(); ++column) {
      const cv::Rect cell = cv::Rect(column * kCell, row * kCell, kCell, kCell) & cv::Rect({}, size);
      if (cells(row, column) != 0 && isKnown(known, cell)) cells(row, column) = 0;
    }
  });
  return cells;
}

bool isHopeless(const std::vector<Evidence>& evidence, const PhasePlanes& phase) {
  constexpr int kFairMargin = 7 * kCostPerNat;
  constexpr int kSamples = 1 << 14;
  const int count = evidence[0].right.size().area();
  if (count < 4 * kSamples) return false;
  const auto edges = evidence[0].right.size().width == 1 ? &Evidence::down : &Evidence::right;
  cv::RNG random(1);
  int fair = 0;
  int observed = 0;
  const int width = phase[0].cols;
  for (int i = 0; i < kSamples && fair < kSamples / 30; ++i) {
    const size_t c = i % evidence.size();
    const int at = random(count);
    // Holes are filled with copies, which make the edges in and around them look smooth.
    const auto isHole = [&](int step) {
      return std::isnan(phase[c][0][std::clamp(at + step, 0, count - 1)]);
    };
    if (std::ranges::any_of(std::array{0, -1, 1, 2, -width, 1 - width, width, width + 1}, isHole)) continue;
    ++observed;
    fair += (evidence[c].*edges)[0][at].margin() >= kFairMargin ? 1 : 0;
  }
  // Uniform noise has up to 3% of such edges by chance, and the roughest photograph that we could make has
  // 6%.
  return observed > kSamples / 16 && fair < observed / 30;
}

}  // namespace unfold
