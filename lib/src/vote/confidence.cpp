#include "vote/confidence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/cost_table.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

// Printed by tools/train/calibrate.py.
constexpr std::array<Confidence::Terms, 3> kWeights = {{
    {0.061F, 0.133F, 0.371F, 0.000F, 1.012F, -0.274F, 0.075F, -0.130F, -0.031F, -1.781F, 0.126F, -3.707F,
     0.762F, 3.405F},
    {0.053F, 1.550F, 0.001F, -5.960F, 0.613F, -0.172F, 0.026F, -0.251F, -0.323F, -0.239F, 0.033F, -1.327F,
     1.385F, 1.341F},
    {-0.020F, 1.134F, 0.000F, -2.925F, 0.000F, 0.572F, 0.014F, -0.091F, -0.408F, -0.186F, -0.018F, 0.000F,
     0.000F, 3.793F},
}};

constexpr int kCellSide = 8;
constexpr int kAroundCells = 4;
constexpr float kLeastDoubt = 1e-4F;
/// In nats. Past this, more margin tells nothing more.
constexpr float kMostMargin = 10;

/// 1 / (1 + exp(-logit)), from a table.
class Logistic {
 public:
  Logistic() {
    for (size_t i = 0; i < table_.size(); ++i)
      table_[i] = 1 / (1 + std::exp(kReach - static_cast<float>(i) / kSteps));
  }

  float operator()(float logit) const {
    return table_[cvRound((std::clamp(logit, -kReach, kReach) + kReach) * kSteps)];
  }

 private:
  static constexpr float kReach = 16;
  static constexpr int kSteps = 32;
  std::array<float, 2 * static_cast<int>(kReach) * kSteps + 1> table_;
};

const Logistic& logistic() {
  static const Logistic function;
  return function;
}

/// log(1 + i), from a table.
float logarithmOf(int i) {
  static const auto table = [] {
    std::array<float, 256> values = {};
    for (size_t at = 0; at < values.size(); ++at) values[at] = std::log1p(static_cast<float>(at));
    return values;
  }();
  return table[std::clamp(i, 0, 255)];
}

/// The cues of one row.
class Row {
 public:
  Row(const ChannelCues& cues, const FoldPlane& folds, int y)
      : reliability_(cues.reliability[y]),
        agreement_(cues.agreement.empty() ? nullptr : cues.agreement[y]),
        level_(cues.level.empty() ? nullptr : cues.level[y]),
        folds_(folds[y]) {}

  /// The first terms, which are the sample's own. Height is a risk as far as the image is `rough`, and means
  /// nothing in a signed scene.
  std::array<float, 7> terms(int x, bool hasHeight, float rough) const {
    constexpr int kHighest = 15;
    const float height = hasHeight ? logarithmOf(std::min<int>(folds_[x], kHighest)) : 0;
    return {reliability(x),
            logarithmOf(reliability_[x]),
            margin(x),
            dissent(x),
            reliability_[x] < kFullReliability ? height : 0,
            height * rough,
            hasHeight && folds_[x] == 0 ? reliability(x) : 0};
  }

  float reliability(int x) const { return static_cast<float>(reliability_[x]) / kCostPerNat; }
  float dissent(int x) const { return agreement_ == nullptr ? 0 : 1 - agreement_[x]; }

  /// Whether the cues are known to be the same all along a cell's row.
  bool isUniform(int first) const {
    const auto isFlat = [&](const auto* values) {
      return std::equal(values + first + 1, values + first + kCellSide, values + first);
    };
    return isFlat(reliability_) && isFlat(folds_) && (agreement_ == nullptr || isFlat(agreement_)) &&
           !isJudged(first) && !isJudged(first + kCellSide - 1);
  }

  float margin(int x) const {
    if (!isJudged(x)) return kMostMargin;
    const int fold = folds_[x];
    const float cost =
        fold == level_[x].best ? static_cast<float>(level_[x].margin()) : -CostTable(level_[x], 0).at(fold);
    return std::clamp(cost / kCostPerNat, -kMostMargin, kMostMargin);
  }

 private:
  bool isJudged(int x) const { return level_ != nullptr && level_[x].tails != 0; }

  const uchar* reliability_;
  const float* agreement_;
  const Belief* level_;
  const Fold* folds_;
};

Confidence::Terms topTerms(const ChannelCues& cues) {
  return {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, cues.whiteLogit, 1};
}

/// The mean of the cells within `reach` along each row, transposed.
cv::Mat1f meanAlongRows(const cv::Mat1f& cells, int reach) {
  cv::Mat1f means(cells.cols, cells.rows);
  for (int y = 0; y < cells.rows; ++y) {
    for (int x = 0; x < cells.cols; ++x) {
      const int begin = std::max(0, x - reach);
      const int end = std::min(cells.cols, x + reach + 1);
      means(x, y) = std::accumulate(cells[y] + begin, cells[y] + end, 0.0F) / static_cast<float>(end - begin);
    }
  }
  return means;
}

}  // namespace

Confidence::Confidence(const Cues& cues, const FoldPlanes& folds, EvidenceKind kind)
    : cues_(cues), folds_(folds), kind_(kind) {
  const cv::Size size = folds[0].size();
  cv::Mat1f doubt =
      cv::Mat1f::zeros((size.height + kCellSide - 1) / kCellSide, (size.width + kCellSide - 1) / kCellSide);
  const Logistic& chance = logistic();
  // Every other row and column is enough for a mean.
  const float weight = 4.0F / static_cast<float>(kCellSide * kCellSide * cues.size());
  parallelFor(doubt.rows, [&](int cellRow) {
    for (int y = cellRow * kCellSide; y < std::min(size.height, (cellRow + 1) * kCellSide); y += 2) {
      for (size_t c = 0; c < cues.size(); ++c) {
        const Row row(cues[c], folds[c], y);
        for (int x = 0; x < size.width;) {
          const int samples =
              x % kCellSide == 0 && x + kCellSide <= size.width && row.isUniform(x) ? kCellSide / 2 : 1;
          const float own = chance(-std::min(row.margin(x), row.reliability(x) - 1)) + row.dissent(x);
          doubt(cellRow, x / kCellSide) += weight * static_cast<float>(samples) * own;
          x += 2 * samples;
        }
      }
    }
  });
  const auto logarithm = [](float mean) { return std::log(1 + mean / kLeastDoubt); };
  overall_ = logarithm(static_cast<float>(std::accumulate(doubt.begin(), doubt.end(), 0.0) /
                                          static_cast<double>(doubt.total())));
  around_ = meanAlongRows(meanAlongRows(doubt, kAroundCells), kAroundCells);
  near_ = doubt;
  for (cv::Mat1f* means : {&near_, &around_})
    std::transform((*means)[0], (*means)[0] + means->total(), (*means)[0], logarithm);
}

Confidence::Terms Confidence::termsAt(int channel, int x, int y) const {
  if (std::ranges::binary_search(cues_[channel].tops, y * folds_[channel].cols + x))
    return topTerms(cues_[channel]);
  const Row row(cues_[channel], folds_[channel], y);
  const cv::Point cell(x / kCellSide, y / kCellSide);
  const auto own = row.terms(x, kind_ != EvidenceKind::LearnedEdges, overall_);
  return {own[0],
          own[1],
          own[2],
          own[3],
          own[4],
          own[5],
          own[6],
          near_(cell),
          around_(cell),
          overall_,
          overall_ * overall_,
          0,
          0,
          1};
}

cv::Mat1f Confidence::probabilities(int channel) const {
  const Terms& weights = kWeights[static_cast<size_t>(kind_)];
  const Logistic& chance = logistic();
  cv::Mat1f result = allocate(folds_[channel].size(), CV_32F);
  const std::vector<cv::Rect> blocks = blocksOf(result.size());
  parallelFor(static_cast<int>(blocks.size()), [&](int item) {
    const cv::Rect block = blocks[item];
    const float shared = (weights[9] + weights[10] * overall_) * overall_ + weights.back();
    for (int y = block.y; y < block.br().y; ++y) {
      const Row row(cues_[channel], folds_[channel], y);
      const float* near = near_[y / kCellSide];
      const float* around = around_[y / kCellSide];
      float* out = result[y];
      for (int x = block.x; x < block.br().x;) {
        const auto own = row.terms(x, kind_ != EvidenceKind::LearnedEdges, overall_);
        const float regional = weights[7] * near[x / kCellSide] + weights[8] * around[x / kCellSide] + shared;
        const float probability =
            chance(std::inner_product(own.begin(), own.end(), weights.begin(), regional));
        const bool isShared = x % kCellSide == 0 && x + kCellSide <= block.br().x && row.isUniform(x);
        std::fill_n(out + x, isShared ? kCellSide : 1, probability);
        x += isShared ? kCellSide : 1;
      }
    }
  });
  const Terms top = topTerms(cues_[channel]);
  const float probability = chance(std::inner_product(top.begin(), top.end(), weights.begin(), 0.0F));
  for (const int index : cues_[channel].tops) result[0][index] = probability;
  return result;
}

}  // namespace unfold
