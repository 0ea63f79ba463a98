// One global curve for all channels: a mu-law from black to a knee, then a shoulder that never reaches white.
// The mu-law bends only as far as the shadows and middle tones need, so a gamma-encoded photograph stays
// nearly as it is. Its statistics are means over ranges of ranks, which a lamp that comes into view hardly
// moves.
#include "unfold/tone_map.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/parallel.hpp"
#include "unfold/message.hpp"
#include "unfold/pixels.hpp"

namespace unfold {
namespace {

/// The grey of the knee under a straight curve and under the most bent one, whose highlights reach further.
constexpr double kStraightKneeGrey = 0.78;
constexpr double kBentKneeGrey = 0.6;
/// The middle tones are lifted to this grey, a little under that of a well exposed photograph.
constexpr double kMiddleGrey = 0.36;
/// The darkest quarter is lifted to the grey at which a screen begins to show detail, unless that takes the
/// middle tones past the palest that does not look washed out.
constexpr double kShadowGrey = 0.15;
constexpr double kPalestMiddle = 0.48;
/// The largest mu. It keeps eight stops under the knee apart, and more would only show a dark scene's noise.
constexpr double kMostBend = 250;
/// The shoulder tends to this grey.
constexpr double kTopGrey = 0.99;
/// How far up the shoulder the brightest folded samples may come: to a grey of about 247.
constexpr double kTopRise = 2.5;
/// Highlights of 16 times the knee, in nats, get all the room that there is.
constexpr double kFullReach = 4 * std::numbers::ln2;
/// The share of the way to its own curve that each frame of a film goes: a second or so of video.
constexpr double kAdaptation = 0.06;
/// Motion alone moves the median ratio of two frames by less than this, in nats.
constexpr double kLeastExposureChange = 0.15;

/// Samples at places that are spread evenly and meet every channel and mosaic colour: Roberts' R2 sequence.
std::vector<float> probesOf(const cv::Mat& image) {
  constexpr int kProbes = 1 << 14;
  const int colours = colourChannels(image);
  const size_t bytes = image.elemSize1();
  cv::Mat picked(1, kProbes, image.depth());
  for (int i = 0; i < kProbes; ++i) {
    const double x = i * 0.7548776662466927;
    const double y = i * 0.5698402909980532;
    const uchar* pixel =
        image.ptr(cvFloor((y - cvFloor(y)) * image.rows), cvFloor((x - cvFloor(x)) * image.cols));
    std::copy_n(pixel + i % colours * bytes, bytes, picked.data + i * bytes);
  }
  std::vector<float> probes;
  picked.convertTo(probes, CV_32F);
  return probes;
}

/// The parameters of a curve. The first four are in the image's units, with the last three of them counted
/// from black, and the others do not depend on the exposure.
enum Level {
  Black,
  Shadow,
  Middle,
  Knee,
  /// The log of the brightest folded samples over the knee.
  Reach,
  /// From 0 to 1, how much room they need.
  Room,
  /// From 0 to 1, how surely the image is deeper than a photograph's 8 bits.
  Depth
};
using Levels = std::vector<double>;

Levels levelsOf(std::vector<float> values, double rate) {
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  if (values.empty()) return Levels(Depth + 1);
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  const auto meanOfRanks = [&](double from, double to) {
    const auto first = values.begin() + std::min(cvFloor(from * count), cvFloor(count - 1));
    const auto last = std::max(first + 1, values.begin() + cvFloor(to * count));
    return std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
  };
  const double black = std::min(0.0, meanOfRanks(0, 0.005));
  const double top = meanOfRanks(0.995, 1);
  // Without a rate, the few lights of a dark scene set the knee.
  const double least = rate > 0 ? kStraightKneeGrey * rate : (top - black) / 16;
  const double knee = std::max(meanOfRanks(0.8, 0.95) - black, least);

  const double folded =
      static_cast<double>(values.end() - std::ranges::lower_bound(values, rate > 0 ? rate : knee)) / count;
  const double reach =
      knee > 0 ? std::log(std::max(1.0, (meanOfRanks(1 - folded / 16, 1) - black) / knee)) : 0;
  // Lights in under a hundredth of the image do not darken the rest.
  const double room = std::min(1.0, 100 * folded) * std::min(1.0, reach / kFullReach);
  const bool isWhole = std::ranges::all_of(values, [](float value) { return value == std::floor(value); });
  const double depth = isWhole ? std::clamp(top / 256 - 1, 0.0, 1.0) : 1;
  return {black, meanOfRanks(0.05, 0.25) - black, meanOfRanks(0.25, 0.75) - black, knee, reach, room, depth};
}

/// The factor by which the whole scene changed between two frames, or 1.
double exposureChange(const std::vector<float>& before, const std::vector<float>& now) {
  std::vector<float> ratios;
  for (size_t i = 0; i < now.size(); ++i) {
    if (before[i] > 0 && now[i] > 0 && std::isnormal(now[i] / before[i]))
      ratios.push_back(now[i] / before[i]);
  }
  if (ratios.size() < now.size() / 4) return 1;
  const auto median = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, median);
  return std::abs(std::log(*median)) > kLeastExposureChange ? *median : 1;
}

/// From a sample in units of the knee to a grey from 0 to 1.
class Curve {
 public:
  Curve(double knee, const Levels& levels)
      : room_(levels[Room]), reach_(std::min(1.0, levels[Reach] / kFullReach)) {
    double low = std::log(0.01);
    double high = levels[Depth] * std::log(kMostBend);
    for (int step = 0; step < 20; ++step) {
      bend(std::exp((low + high) / 2));
      const double middle = (*this)(levels[Middle] / knee);
      const bool isDark =
          middle < ((*this)(levels[Shadow] / knee) < kShadowGrey ? kPalestMiddle : kMiddleGrey);
      (isDark ? low : high) = (low + high) / 2;
    }
    slope_ /= std::max(1.0, slope_ * levels[Reach] / kTopRise);
  }

  double operator()(double value) const {
    if (value <= 1) return scale_ * std::log1p(mu_ * value);
    const double rise = slope_ * std::log(value);
    return kneeGrey_ + (kTopGrey - kneeGrey_) * rise / std::hypot(1, rise);
  }

 private:
  void bend(double mu) {
    mu_ = mu;
    kneeGrey_ = std::lerp(kStraightKneeGrey, kBentKneeGrey,
                          std::max(room_, reach_ * std::log1p(mu) / std::log1p(kMostBend)));
    scale_ = kneeGrey_ / std::log1p(mu);
    slope_ = scale_ * mu / (1 + mu) / (kTopGrey - kneeGrey_);
  }

  double room_;
  /// From 0 to 1. Greys that are kept for highlights which the scene lacks would make the picture dull.
  double reach_;
  double mu_ = 0;
  double kneeGrey_ = 0;
  double scale_ = 0;
  /// Of the shoulder's rise, per nat. It carries on that of the mu-law, unless the highlights would burn out.
  double slope_ = 0;
};

/// Looks the greys up by the exponent and the first nine bits of the mantissa.
cv::Mat applyCurve(const cv::Mat& image, const Levels& levels) {
  constexpr float kLeast = 0x1p-15F;
  constexpr float kMost = 0x1p15F;
  constexpr int kDroppedBits = 14;
  constexpr int kFirst = std::bit_cast<int>(kLeast) >> kDroppedBits;
  constexpr int kLast = std::bit_cast<int>(kMost) >> kDroppedBits;
  const double knee = levels[Knee] > 0 ? levels[Knee] : 1;
  const Curve curve(knee, levels);
  std::vector<uchar> greys(kLast - kFirst + 1);
  for (int i = kFirst; i <= kLast; ++i)
    greys[i - kFirst] = cv::saturate_cast<uchar>(255 * curve(std::bit_cast<float>(i << kDroppedBits)));

  cv::Mat picture(image.size(), CV_8UC(colourChannels(image)));
  parallelWorkers(image.rows, [&](auto next) {
    cv::Mat row;
    for (int y = next(); y >= 0; y = next()) {
      withoutAlpha(image.row(y)).convertTo(row, CV_32F, 1 / knee, -levels[Black] / knee);
      const float* values = row.ptr<float>();
      const uchar* table = greys.data();
      uchar* shown = picture.ptr(y);
      for (int i = 0, count = row.cols * row.channels(); i < count; ++i) {
        const float value = values[i] > kLeast ? std::min(values[i], kMost) : kLeast;
        shown[i] = table[(std::bit_cast<int>(value) >> kDroppedBits) - kFirst];
      }
    }
  });
  return picture;
}

}  // namespace

cv::Mat ToneMapper::next(const cv::Mat& image, double rate) {
  if (image.empty() || image.dims != 2) fail("the image is empty or not two-dimensional");
  if (image.channels() > 4) fail("the image has ", image.channels(), " channels, but must have 1 to 4");
  if (!(rate >= 0 && std::isfinite(rate))) fail("the rate is ", rate, ", but must be 0 or more");
  std::vector<float> probes = probesOf(image);
  Levels levels = levelsOf(probes, rate);
  if (image.size() == size_ && levels_[Knee] > 0) {
    const double gain = exposureChange(probes_, probes);
    for (int i = Black; i <= Depth; ++i)
      levels[i] = std::lerp((i <= Knee ? gain : 1) * levels_[i], levels[i], kAdaptation);
  }
  size_ = image.size();
  probes_ = std::move(probes);
  levels_ = std::move(levels);
  return applyCurve(image, levels_);
}

cv::Mat toneMap(const cv::Mat& image, double rate) {
  return ToneMapper().next(image, rate);
}

}  // namespace unfold
