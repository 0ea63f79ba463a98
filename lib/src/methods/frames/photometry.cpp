#include "methods/frames/photometry.hpp"

#include <algorithm>
#include <cmath>

#include "methods/frames/affine_step.hpp"
#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

// Lengths are in folds of the frame that is unfolded.
/// Enough for the range of a scene.
constexpr size_t kMostSamples = 2000;
/// The starts are compared on so many samples, and the best is refined on all.
constexpr size_t kTrialSamples = 1200;
constexpr int kRounds = 8;
constexpr int kFinalRounds = 3;
/// Tukey's weights end at his usual 4.7 deviations, which are this many lower quartiles of the residuals'
/// sizes. The quartile stands for the deviation because more than half of the scene may have moved.
constexpr float kCutOff = 15;
/// They reach this share of the value further, so that highlights can correct a gain that the shadows gave.
constexpr float kGainSlack = 0.01F;
constexpr float kShadowWeight = 0.01F;
/// Registration and interpolation miss by about this share of the step to the neighbours.
constexpr float kStepError = 0.1F;
/// Above the shadows by this much, noise leaves a ratio of two samples good to some 20%, and their commonest
/// ratio stands out in a window of this width.
constexpr float kLit = 0.15F;
constexpr float kRatioWindow = 1.1F;
/// The periodogram tries scenes up to 24 folds deep, in steps that miss a peak by a twentieth of a fold at
/// most.
constexpr int kFrequencies = 240;
constexpr float kFrequencyStep = 0.1F;
/// The stated gain yields to one that fits this much more of the scene.
constexpr float kBetterFit = 0.07F;
/// A residual that is well above noise, and one that is as good as none.
constexpr float kLeastChance = 0.07F;
constexpr float kLeastResidual = 0.003F;
/// An offset this near to a whole number is taken for a wrong level: in general, and where nothing dark is in
/// view to fix the level.
constexpr double kWholeOffset = 0.15;
constexpr double kOpenOffset = 0.25;

struct Sample {
  float own;
  float other;
  /// Without interpolation, which would lower the noise more at some shifts than at others.
  float nearestOther;
  /// The mean of the other frame's four neighbours, and the largest step across them.
  float around;
  float step;
  /// The length of one of its own folds.
  float rate;

  float residual(Photometry fit) const {
    return rate * wrapped((own - static_cast<float>(fit.gain * other + fit.offset)) / rate);
  }
};

/// Leaves out places that are cut off at black, where noise raises the mean.
std::vector<Sample> samplesOf(const View& own, const View& other, const cv::Matx23d& affine, int count) {
  const cv::Size size = own.planes[0].light.size();
  const int stride = static_cast<int>(own.planes.size() * size.area() / count) | 1;
  const auto besideOf = [&](cv::Point at) {
    return std::array<cv::Point, 4>{{{std::max(0, at.x - 1), at.y},
                                     {std::min(size.width - 1, at.x + 1), at.y},
                                     {at.x, std::max(0, at.y - 1)},
                                     {at.x, std::min(size.height - 1, at.y + 1)}}};
  };
  std::vector<Sample> samples;
  for (size_t c = 0; c < own.planes.size(); ++c) {
    const ViewPlane& first = own.planes[c];
    const ViewPlane& second = other.planes[c];
    const auto ownScale = static_cast<float>(first.unit / own.planes[0].unit);
    const auto scale = static_cast<float>(second.unit / own.planes[0].unit);
    for (int i = static_cast<int>(c); i < size.area(); i += stride) {
      const cv::Point here(i % size.width, i / size.width);
      const cv::Vec2d place = affine * cv::Vec3d(here.x, here.y, 1);
      const cv::Point there = cv::Point2d(place);
      if (!cv::Rect({}, size).contains(there) || !std::isfinite(first.doubt(here) + second.doubt(there)))
        continue;
      const std::array<cv::Point, 4> near = besideOf(there);
      if (std::ranges::any_of(besideOf(here), [&](cv::Point at) { return first.light(at) == 0; }) ||
          std::ranges::any_of(near, [&](cv::Point at) { return second.light(at) == 0; }))
        continue;
      const auto at = [&](int side) { return scale * second.light(near[side]); };
      const float between = bilinear(second.light, place);
      samples.push_back({ownScale * first.light(here),
                         scale * (std::isnan(between) ? second.light(there) : between),
                         scale * second.light(there), (at(0) + at(1) + at(2) + at(3)) / 4,
                         std::max(std::abs(at(0) - at(1)), std::abs(at(2) - at(3))),
                         ownScale * (first.rate.empty() ? 1 : first.rate(here))});
    }
  }
  return samples;
}

/// The medians of the darkest quarter of the scene, where both frames are surest.
Sample shadowsOf(const std::vector<Sample>& samples) {
  std::vector<float> own, other;
  other.reserve(samples.size());
  for (const Sample& sample : samples) other.push_back(sample.around);
  const float limit = quantileOf(other, 0.25);
  other.clear();
  for (const Sample& sample : samples) {
    if (sample.around > limit) continue;
    own.push_back(sample.own);
    other.push_back(sample.other);
  }
  return {quantileOf(own, 0.5), quantileOf(other, 0.5), 0, 0, 0, 1};
}

/// The commonest ratio of the light above the shadows. Wrong folds scatter theirs. Zero if nothing is lit.
double commonestRatio(const std::vector<Sample>& samples, const Sample& shadows) {
  std::vector<float> ratios;
  for (const Sample& sample : samples) {
    if (sample.own > shadows.own + kLit && sample.other > shadows.other)
      ratios.push_back((sample.own - shadows.own) / (sample.other - shadows.other));
  }
  std::sort(ratios.begin(), ratios.end());
  double ratio = 0;
  for (size_t begin = 0, end = 0, most = 0; end < ratios.size(); ++end) {
    while (ratios[begin] * kRatioWindow < ratios[end]) ++begin;
    if (end - begin > most) std::tie(ratio, most) = std::pair(ratios[(begin + end) / 2], end - begin);
  }
  return ratio;
}

/// The gain at the peak of the periodogram of the draft's phases over the other frame's light. Unlike a
/// ratio, it holds however many of the draft's folds are wrong. Triangle waves stand in for sines.
double periodogramPeak(const std::vector<Sample>& samples, const Sample& shadows) {
  std::vector<float> lights;
  lights.reserve(samples.size());
  for (const Sample& sample : samples) lights.push_back(sample.other - shadows.other);
  const float range = quantileOf(lights, 0.9);
  if (!(range > 0)) return 0;
  std::vector<cv::Vec2f> sums(kFrequencies);
  for (size_t i = 0; i < samples.size(); i += 2) {
    const float weight = std::clamp(lights[i] / range, 0.0F, 1.0F);
    const float step = kFrequencyStep * lights[i] / range;
    const float own = samples[i].own;
    for (int k = 0; k < kFrequencies; ++k) {
      const float turn = wrapped(own - step * static_cast<float>(k + 1));
      sums[k][0] += weight * (0.25F - std::abs(turn));
      sums[k][1] += weight * (0.25F - std::abs(wrapped(turn - 0.25F)));
    }
  }
  const auto peak = std::ranges::max_element(sums, {}, [](const cv::Vec2f& sum) { return sum.dot(sum); });
  return static_cast<double>(peak - sums.begin() + 1) * kFrequencyStep / range;
}

/// One round of reweighted least squares on wrapped residuals, which the draft's wrong folds do not change.
/// The neighbours are an instrumental variable, without which the other frame's noise would flatten the
/// slope.
void refine(const std::vector<Sample>& samples, Photometry& fit) {
  const auto gain = static_cast<float>(fit.gain);
  const auto noiseOf = [&](const Sample& sample) {
    return std::sqrt(kNoiseKnee + std::abs(gain * sample.around));
  };
  std::vector<float> sizes;
  sizes.reserve(samples.size());
  for (const Sample& sample : samples) sizes.push_back(std::abs(sample.residual(fit)) / noiseOf(sample));
  const float quartile = quantileOf(sizes, 0.25) + 1e-6F;
  cv::Matx22d normal;
  cv::Vec2d right;
  for (const Sample& sample : samples) {
    const float residual = sample.residual(fit);
    const float reach = kCutOff * quartile * noiseOf(sample) + kGainSlack * std::abs(gain * sample.around);
    const float inside = std::max(0.0F, 1 - residual * residual / (reach * reach));
    const float width = reach + 5 * kStepError * gain * sample.step;
    // A residual that may have wrapped holds the fit where it is.
    if (width > 2 * sample.rate) continue;
    // Shadows are many, but warping has tied their noise to their neighbours'.
    const float lit = std::min(1.0F, kShadowWeight + std::abs(gain * sample.around));
    const cv::Vec2d instrument =
        cv::Vec2d(gain * sample.around, 1) * (lit * inside * inside / (width * width));
    normal += instrument * cv::Matx12d(gain * sample.other, 1);
    right += instrument * residual;
  }
  // A scene that spans less than a fiftieth of a fold keeps the gain that it has.
  normal(0, 0) += 4e-4 * normal(1, 1);
  const cv::Vec2d step = normal.solve(right, cv::DECOMP_LU);
  if (std::abs(step[0]) < 0.5) fit = {fit.gain * (1 + step[0]), fit.offset + step[1], fit.agreement};
}

/// On a logarithmic scale a close fit of a part outweighs a rough one of all. Shadows fit any gain, and do
/// not count.
float agreementOf(const std::vector<Sample>& samples, const Sample& shadows, Photometry fit) {
  float misfit = 0;
  float chance = 0;
  float total = FLT_MIN;
  for (size_t i = 0; i < samples.size(); ++i) {
    Sample sample = samples[i];
    const float weight = std::min(1.0F, std::abs(sample.own - shadows.own));
    sample.other = sample.nearestOther;
    misfit += weight * roughLog(std::abs(sample.residual(fit)) + kLeastResidual);
    sample.other = samples[(i + samples.size() * 3 / 7) % samples.size()].nearestOther;
    chance += weight * roughLog(std::abs(sample.residual(fit)) + kLeastResidual);
    total += weight;
  }
  return std::max(chance / total, roughLog(kLeastChance)) - misfit / total;
}

/// Each sample less its prediction.
std::vector<float> gapsOf(const std::vector<Sample>& samples, Photometry fit) {
  std::vector<float> gaps(samples.size());
  for (size_t i = 0; i < gaps.size(); ++i)
    gaps[i] = samples[i].own - static_cast<float>(fit.gain * samples[i].other + fit.offset);
  return gaps;
}

/// How far the other frame's level is too high. A frame with a longer period is believed, unless it lies
/// above the draft all over, and mostly by whole periods: a region under zero has then lifted it.
double liftOf(const std::vector<Sample>& samples, Photometry fit, double period) {
  if (period < 1.5) return 0;
  const std::vector<float> gaps = gapsOf(samples, fit);
  const double usual = -quantileOf(gaps, 0.5);
  const double lift = period * std::round(usual / period);
  return quantileOf(gaps, 0.95) < -0.5 && std::abs(usual - lift) < kOpenOffset ? lift : 0;
}

}  // namespace

double spreadOf(const View& view) {
  std::vector<float> values;
  for (const ViewPlane& plane : view.planes) {
    const size_t stride = (plane.light.total() / kMostSamples) | 1;
    for (size_t i = 0; i < plane.light.total(); i += stride) values.push_back(plane.light[0][i]);
  }
  // Highlights have too many wrong folds.
  return quantileOf(values, 0.9) - quantileOf(values, 0.1);
}

Photometry fitPhotometry(const View& own, const View& other, const cv::Matx23d& affine, double stated,
                         int count) {
  const std::vector<Sample> all = samplesOf(own, other, affine, count);
  std::vector<Sample> samples;
  const size_t stride = std::max<size_t>(1, all.size() / kTrialSamples);
  for (size_t i = 0; i < all.size(); i += stride) samples.push_back(all[i]);
  if (samples.empty()) return {stated, 0, affine == cv::Matx23d::eye() ? 1.0F : 0.0F};
  const Sample shadows = shadowsOf(samples);
  const auto fitFrom = [&](double gain, double offset) {
    Photometry fit{gain, offset};
    for (int round = 0; round < kRounds; ++round) refine(samples, fit);
    fit.agreement = agreementOf(samples, shadows, fit);
    return fit;
  };
  Photometry fit = fitFrom(stated, shadows.own - stated * shadows.other);
  const auto consider = [&](double gain, double offset) {
    if (std::abs(gain / fit.gain - 1) < kGainSlack && std::abs(offset - fit.offset) < kNoiseKnee) return;
    const Photometry found = fitFrom(gain, offset);
    if (found.agreement > fit.agreement + kBetterFit) fit = found;
  };
  for (const double gain : {commonestRatio(samples, shadows), periodogramPeak(samples, shadows)}) {
    if (gain > 0) consider(gain, shadows.own - gain * shadows.other);
  }
  // The shadows may be wrong folds themselves.
  consider(stated, quantileOf(gapsOf(samples, {stated}), 0.5));

  for (int round = 0; round < kFinalRounds && stride > 1; ++round) refine(all, fit);

  const double whole = std::round(fit.offset);
  if (std::abs(fit.offset - whole) < (own.levelOpen ? kOpenOffset : kWholeOffset)) fit.offset -= whole;
  fit.offset -= liftOf(samples, fit, fit.gain * other.planes[0].unit / own.planes[0].unit);
  fit.offset *= own.planes[0].unit;
  return fit;
}

float fineAgreement(const View& own, const View& other, const cv::Matx23d& affine, Photometry fit,
                    int count) {
  std::vector<Sample> samples = samplesOf(own, other, affine, count);
  if (samples.empty()) return 0;
  for (Sample& sample : samples) sample.nearestOther = sample.other;
  fit.offset /= own.planes[0].unit;
  return agreementOf(samples, shadowsOf(samples), fit);
}

}  // namespace unfold
