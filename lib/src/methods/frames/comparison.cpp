#include "methods/frames/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "methods/frames/pooling.hpp"
#include "methods/frames/registration.hpp"
#include "methods/frames/rough_math.hpp"
#include "methods/frames/variance.hpp"

namespace unfold {
namespace {

// Lengths are in folds of the frame that is unfolded.
/// Enough for variances to a few percent.
constexpr size_t kMostResiduals = 6000;
/// The width of an exact prediction: over the rounding of floats, and under one code of a 12-bit sensor.
constexpr float kExactWidth = 1e-4F;
/// Codes of two rates agree by chance at one of kExactDepth fold numbers far less often than this share.
constexpr double kExactShare = 0.9;
/// Residuals are averaged between neighbours whose values differ by less than this, since a draft is seldom
/// wrong there, and whose residuals differ by less than so many deviations.
constexpr float kSmoothStep = 0.3F;
constexpr float kSameResidual = 4;
/// The average then takes in about 30 samples, which leaves less noise than the errors that they share.
constexpr float kAveraging = 0.7F;
/// A period this near to a whole number is taken for one. The gain is not known well enough to tell.
constexpr float kWholePeriod = 0.025F;

enum Cause { Constant, Light, LightSquared, Slope, Curvature, Noise };

// The coefficients of single samples start at a typical sensor's, and those of averages at a good
// registration. The upper limits keep the residuals of an unrelated scene from passing for noise. Averages
// keep an error of 0.3% in the gain.
const Causes kSingleStart = {1e-3F, 1e-3F, 0, 1e-3F, 1e-3F, 0};
const Causes kSingleLeast = {1e-6F, 1e-8F, 0, 1e-6F, 1e-6F, 0};
const Causes kSingleMost = {0.03F, 0.1F, 0, 1, 1, 0};
const Causes kAverageStart = {1e-5F, 0, 1e-5F, 1e-3F, 1e-3F, 1};
const Causes kAverageLeast = {4e-6F, 0, 1e-5F, 1e-6F, 1e-6F, 1};
const Causes kAverageMost = {1e-3F, 0, 1e-3F, 0.1F, 0.1F, 2};

/// The least coefficients of the slope and the curvature amid four pixels. The fit would find less, since the
/// residuals wrap on the edges where it counts.
constexpr float kSlopeError = 1e-2F;
constexpr float kCurvatureError = 4e-3F;

/// One plane on its way from a warped view to a ComparedPlane.
class PlaneComparer {
 public:
  PlaneComparer(const ViewPlane& draft, const ViewPlane& other, Photometry fit) : draft_(draft) {
    const double period = fit.gain * other.unit / draft.unit;
    const auto scale = static_cast<float>(period);
    const auto offset = static_cast<float>(fit.offset / draft.unit);
    const cv::Size size = draft.light.size();
    cv::Mat1f predicted(size);
    result_ = {cv::Mat1f(size), cv::Mat1f(size), cv::Mat1f(size), scale};
    residual_.create(size);
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) {
        predicted(y, x) = scale * other.light(y, x) + offset;
        residual_(y, x) = predicted(y, x) - draft.light(y, x);
        result_.doubt(y, x) = other.doubt(y, x) + 0 * (other.doubt(y, x) + draft.doubt(y, x));
      }
    }
    cv::copyMakeBorder(predicted, predicted_, 1, 1, 1, 1, cv::BORDER_REPLICATE);
    // Where rates vary, wrong folds have no one length.
    if (!draft.rate.empty() || !other.rate.empty()) {
      result_.period = std::max(1.0F, nearest(scale));
    } else if (scale > 0.5F && std::abs(wrapped(scale)) < kWholePeriod) {
      result_.period = nearest(scale);
    }
  }

  /// Adds every `step`th residual that is known.
  void sample(size_t step, std::vector<Residual>& residuals) const {
    for (size_t i = step / 2; i < residual_.total(); i += step) {
      const cv::Point at(static_cast<int>(i % residual_.cols), static_cast<int>(i / residual_.cols));
      if (std::isnan(result_.doubt(at))) continue;
      const float rate = draft_.rate.empty() ? 1 : draft_.rate(at);
      Causes causes = causesAt(&predicted_(at.y + 1, at.x + 1), predicted_.cols);
      causes[Noise] = noise_.empty() ? 0 : noise_(at);
      residuals.push_back({rate * wrapped(residual_(at) / rate), causes});
    }
  }

  /// Averages the residuals over smooth surroundings. Noise then hides less of what a wrong fold does to
  /// them.
  void average(const Causes& single) {
    const cv::Size size = residual_.size();
    const cv::Mat1f variance = varianceOf(single);
    Coupling coupling{cv::Mat1f(size, 0), cv::Mat1f(size, 0)};
    const float* light = draft_.light[0];
    const float* residual = residual_[0];
    const float* doubt = result_.doubt[0];
    const auto couple = [&](float* shares, size_t step) {
      const float* spread = variance[0];
      for (size_t i = 0, count = residual_.total() - step; i < count; ++i) {
        const float change = residual[i + step] - residual[i];
        const bool isSmooth = std::abs(light[i + step] - light[i]) < kSmoothStep;
        const float limit = std::min(0.25F, kSameResidual * kSameResidual * (spread[i] + spread[i + step]));
        shares[i] = isSmooth && change * change < limit ? kAveraging : 0;
      }
    };
    couple(coupling.right[0], 1);
    couple(coupling.down[0], size.width);
    cv::Mat2f sums(size);
    for (size_t i = 0; i < sums.total(); ++i) {
      const float weight = std::isnan(doubt[i]) ? 1e-6F : 1;
      sums[0][i] = {weight * residual[i], weight};
    }
    pool(sums, coupling);
    noise_ = varianceOf({single[Constant], single[Light], 0, 0, 0, 0});
    for (size_t i = 0; i < sums.total(); ++i) {
      residual_[0][i] = sums[0][i][0] / sums[0][i][1];
      noise_[0][i] /= sums[0][i][1];
    }
  }

  ComparedPlane finish(const Causes& coefficients, const cv::Mat1f& between) {
    cv::Mat1f variance = varianceOf(coefficients);
    if (!between.empty()) {
      const cv::Mat1f more = varianceOf({0, 0, 0, std::max(0.0F, kSlopeError - coefficients[Slope]),
                                         std::max(0.0F, kCurvatureError - coefficients[Curvature]), 0});
      for (size_t i = 0, count = variance.total(); i < count; ++i)
        variance[0][i] += between[0][i] * more[0][i];
    }
    const float* rate = draft_.rate.empty() ? nullptr : draft_.rate[0];
    const float* noise = noise_.empty() ? nullptr : noise_[0];
    for (size_t i = 0, count = variance.total(); i < count; ++i) {
      const float scale = rate == nullptr ? 1 : 1 / rate[i];
      result_.fold[0][i] = draft_.folds[0][i] + scale * residual_[0][i];
      result_.width[0][i] =
          scale * std::sqrt(variance[0][i] + (noise == nullptr ? 0 : coefficients[Noise] * noise[i]));
    }
    return result_;
  }

 private:
  /// A wrong position errs with the slope, and interpolation with the curvature.
  static Causes causesAt(const float* at, int stride) {
    const float across = at[1] - at[-1];
    const float down = at[stride] - at[-stride];
    const float bendAcross = at[1] + at[-1] - 2 * at[0];
    const float bendDown = at[stride] + at[-stride] - 2 * at[0];
    const float light = std::abs(at[1] + at[-1] + at[stride] + at[-stride] + 4 * at[0]) / 8;
    return {1,
            light,
            light * light,
            (across * across + down * down) / 4,
            bendAcross * bendAcross + bendDown * bendDown,
            0};
  }

  /// Without the term for Noise.
  cv::Mat1f varianceOf(const Causes& coefficients) const {
    cv::Mat1f variance(residual_.size());
    for (int y = 0, stride = predicted_.cols; y < variance.rows; ++y) {
      const float* row = &predicted_(y + 1, 1);
      float* __restrict out = variance[y];
      for (int x = 0; x < stride - 2; ++x) out[x] = coefficients.dot(causesAt(row + x, stride));
    }
    return variance;
  }

  const ViewPlane& draft_;
  /// With a border of one sample.
  cv::Mat1f predicted_;
  /// The prediction less the draft.
  cv::Mat1f residual_;
  /// The variance that noise leaves in an averaged residual.
  cv::Mat1f noise_;
  ComparedPlane result_;
};

/// Whether the Chinese remainder theorem applies: the frames have two rates, and one value fits both codes.
bool fitsExactly(const View& draft, const View& other, double exposure) {
  double tried = 0;
  double fitting = 0;
  for (size_t c = 0; c < draft.planes.size(); ++c) {
    const ViewPlane& own = draft.planes[c];
    const ViewPlane& theirs = other.planes[c];
    if (own.unit == theirs.unit || !own.rate.empty() || !theirs.rate.empty()) return false;
    const double period = theirs.unit / own.unit / exposure;
    for (size_t i = 0; i < own.light.total(); i += 1 + own.light.total() / kMostResiduals) {
      if (std::isnan(own.doubt[0][i] + theirs.doubt[0][i])) continue;
      const double residual = period * (theirs.light[0][i] - theirs.folds[0][i]) - own.light[0][i];
      const int lowest = draft.nonNegative ? 0 : -kExactDepth / 2;
      bool fits = false;
      for (int fold = 0; fold < kExactDepth && !fits; ++fold) {
        for (const int start : {lowest, theirs.folds[0][i] - kExactDepth / 2})
          fits = fits || std::abs(std::remainder(residual + period * (start + fold), 1)) < kExactWidth;
      }
      tried += 1;
      fitting += fits ? 1 : 0;
    }
  }
  return fitting > kExactShare * tried;
}

/// Both frames saturate at the same light, or their codes would not fit.
View withSaturated(View view) {
  for (ViewPlane& plane : view.planes) {
    plane.doubt = plane.doubt.clone();
    plane.doubt.setTo(0.5, plane.doubt > 1);
  }
  return view;
}

Alignment alignmentOf(const View& draft, const cv::Matx23d& affine, Photometry fit) {
  const double scale = draft.isMosaic() ? 2 : 1;
  const cv::Vec3d centre((draft.size.width / scale - 1) / 2, (draft.size.height / scale - 1) / 2, 1);
  const cv::Vec2d shift = scale * ((affine - cv::Matx23d::eye()) * centre);
  const double angle = std::atan2(affine(0, 1) - affine(1, 0), affine(0, 0) + affine(1, 1));
  return {1 / fit.gain, 0 - fit.offset / fit.gain, {shift[0], shift[1]}, angle * 180 / CV_PI};
}

}  // namespace

std::optional<Comparison> compareViews(const View& draft, const View& other, double exposure) {
  Comparison result;
  result.isExact = fitsExactly(draft, other, exposure);
  const View own = result.isExact ? withSaturated(draft) : draft;
  const std::optional<Registration> found = result.isExact
                                                ? Registration{withSaturated(other), {}, {1 / exposure}}
                                                : registerViews(own, other, 1 / exposure);
  if (!found) return std::nullopt;
  const View& moved = found->moved;
  const Photometry fit = found->fit;
  result.alignment = alignmentOf(own, found->motion.affine, fit);

  const int planes = static_cast<int>(own.planes.size());
  std::vector<std::optional<PlaneComparer>> comparers(planes);
  parallelFor(planes, [&](int c) { comparers[c].emplace(own.planes[c], moved.planes[c], fit); });
  const auto sample = [&] {
    std::vector<Residual> residuals;
    // An odd step does not keep to a few columns.
    const size_t step = (planes * own.planes[0].light.total() / kMostResiduals) | 1;
    for (const auto& comparer : comparers) comparer->sample(step, residuals);
    return residuals;
  };
  VarianceFit variance{{kExactWidth * kExactWidth, 0, 0, 0, 0, 0}, 1};
  if (!result.isExact) {
    const Causes single = fitVariance(sample(), kSingleStart, kSingleLeast, kSingleMost).coefficients;
    parallelFor(planes, [&](int c) { comparers[c]->average(single); });
    variance = fitVariance(sample(), kAverageStart, kAverageLeast, kAverageMost);
  }
  result.planes.resize(planes);
  parallelFor(planes,
              [&](int c) { result.planes[c] = comparers[c]->finish(variance.coefficients, moved.between); });
  return result;
}

}  // namespace unfold
