#include "methods/frames/variance.hpp"

#include <algorithm>
#include <cmath>

namespace unfold {
namespace {

constexpr int kRounds = 16;
/// In folds squared. A wider normal distribution is all but uniform once wrapped, and tells nothing of its
/// width.
constexpr float kWidest = 0.06F;

/// exp(-x) for x from 0, as (1 - x/16)^16, which has the same bits on every CPU.
float decay(float x) {
  float power = std::max(0.0F, 1 - x / 16);
  for (int i = 0; i < 4; ++i) power *= power;
  return power;
}

}  // namespace

VarianceFit fitVariance(const std::vector<Residual>& residuals, const Causes& start, const Causes& least,
                        const Causes& most) {
  VarianceFit fit{start, 0.5F};
  for (int round = 0; round < kRounds; ++round) {
    Causes seen = Causes::all(FLT_MIN);
    Causes expected = seen;
    float inliers = 1;
    float count = 2;
    for (const Residual& residual : residuals) {
      const float variance = fit.coefficients.dot(residual.causes);
      if (variance > kWidest) continue;
      const float square = residual.value * residual.value / variance;
      const float density =
          fit.inliers * decay(square / 2) / std::sqrt(static_cast<float>(CV_2PI) * variance);
      const float share = density / (density + 1 - fit.inliers);
      seen += residual.causes * (share * square / variance);
      expected += residual.causes * (share / variance);
      inliers += share;
      count += 1;
    }
    // Multiplying keeps each coefficient positive, and stops where the likelihood's slope is zero.
    for (int i = 0; i < Causes::channels; ++i)
      fit.coefficients[i] = std::clamp(fit.coefficients[i] * (seen[i] / expected[i]), least[i], most[i]);
    fit.inliers = std::min(inliers / count, 0.9999F);
  }
  return fit;
}

}  // namespace unfold
