#include "vote/concealment.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "core/parallel.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

/// A sample is sure from this confidence on.
constexpr float kSure = 0.98F;
/// In folds. Values are compared by the logarithm of themselves plus this, so that the shadows' noise is
/// small.
constexpr float kToe = 0.3F;
constexpr std::array kRadii = {1, 3, 8, 20};

constexpr size_t kFirstWidth = 48;
constexpr size_t kSecondWidth = 24;
/// Layer by layer: the biases, and then each input's weights.
constexpr std::array<float, (ConcealmentTerms().size() + 1) * kFirstWidth + (kFirstWidth + 1)* kSecondWidth +
                                kSecondWidth + 1>
    kWeights = {
#include "model/concealment.inc"
};

template <size_t Outputs>
std::array<float, Outputs> layer(std::span<const float> inputs, const float*& weights, float least) {
  std::array<float, Outputs> sums = {};
  std::copy_n(weights, Outputs, sums.begin());
  for (const float input : inputs) {
    weights += Outputs;
    for (size_t i = 0; i < Outputs; ++i) sums[i] += input * weights[i];
  }
  weights += Outputs;
  for (float& sum : sums) sum = std::max(sum, least);
  return sums;
}

/// The logarithm of the factor by which the sample should change.
float correctionOf(const ConcealmentTerms& terms) {
  constexpr float kMost = 3;
  const float* weights = kWeights.data();
  const auto first = layer<kFirstWidth>(terms, weights, 0);
  const auto second = layer<kSecondWidth>(first, weights, 0);
  return std::min(layer<1>(second, weights, -kMost)[0], kMost);
}

/// Nothing around a flat top tells its height better than the white level does, so it is never concealed.
bool isAtWhite(const Picture& picture, float value) {
  return picture.white > 0 && value > 0.9999F * picture.white;
}

/// One plane of a tile and of the margin around it, with the sums over any rectangle of that.
class Surroundings {
 public:
  Surroundings(const Picture& picture, cv::Rect area) : picture_(picture), area_(area) {
    for (const cv::Mat1f& plane : picture.values) {
      cv::Mat1f& logs = logs_.emplace_back(plane(area).clone());
      for (float& value : logs) value = std::log(kToe + (value > 0 ? value : 0));
    }
  }

  void choose(int plane) {
    plane_ = plane;
    sums_ = cv::Mat_<Sums>::zeros(area_.height + 1, area_.width + 1);
    for (int y = 0; y < area_.height; ++y) {
      Sums row;
      for (int x = 0; x < area_.width; ++x)
        sums_(y + 1, x + 1) = sums_(y, x + 1) + (row += summandsAt({x, y}));
    }
  }

  ConcealmentTerms termsAt(cv::Point place) const {
    const cv::Point at = place - area_.tl();
    const Pixel pixel = pixelAt(at);
    const float own = logs_[plane_](at);
    const float confidence = picture_.confidence[plane_](place);
    std::array<float, 9> near = {};
    for (int i = 0; i < 9; ++i) near[i] = logs_[plane_](inside(at + cv::Point(i % 3 - 1, i / 3 - 1))) - own;
    std::ranges::sort(near);
    const bool isClipped = picture_.white > 0;
    ConcealmentTerms terms = {own,
                              confidence,
                              std::log(1.001F - confidence) / 2,
                              pixel.mean - own,
                              pixel.highest - own,
                              pixel.surest - own,
                              pixel.confidence,
                              pixel.leastConfidence,
                              isClipped ? 1.0F : 0.0F,
                              isClipped ? std::log(kToe + picture_.white) - own : 0,
                              logs_.size() == 1 ? 1.0F : 0.0F,
                              logs_.size() > 1 && plane_ % 2 == 1 ? 1.0F : 0.0F,
                              near[0],
                              near[2],
                              near[4],
                              near[8]};
    float* next = &terms[16];
    for (const int radius : kRadii) {
      const cv::Point low = inside(at - cv::Point(radius, radius));
      const cv::Point high = inside(at + cv::Point(radius, radius)) + cv::Point(1, 1);
      const Sums sum = sums_(high) + sums_(low) - sums_(low.y, high.x) - sums_(high.y, low.x);
      const Sums mean = sum / static_cast<double>(cv::Rect(low, high).area());
      for (const double term :
           {mean[0] - own, mean[1] / mean[2] - own, mean[2], mean[3] - pixel.mean,
            mean[4] / mean[5] - (own - pixel.mean), mean[6], 2 * std::sqrt(std::max(0.0, mean[7])), mean[8]})
        *next++ = static_cast<float>(term);
    }
    return terms;
  }

 private:
  using Sums = cv::Vec<double, 9>;

  /// The planes of one pixel together.
  struct Pixel {
    float mean = 0;
    float highest = -HUGE_VALF;
    float surest = 0;
    float confidence = 0;
    float leastConfidence = 1;
  };

  /// It falls steeply with the confidence, and never reaches zero.
  static double weightOf(double confidence) {
    return 1e-3 + confidence * confidence * confidence * confidence;
  }

  cv::Point inside(cv::Point at) const {
    return {std::clamp(at.x, 0, area_.width - 1), std::clamp(at.y, 0, area_.height - 1)};
  }

  Pixel pixelAt(cv::Point at) const {
    Pixel pixel;
    float most = -1;
    const float share = 1 / static_cast<float>(logs_.size());
    for (size_t c = 0; c < logs_.size(); ++c) {
      const float value = logs_[c](at);
      const float confidence = picture_.confidence[c](at + area_.tl());
      pixel.mean += share * value;
      pixel.highest = std::max(pixel.highest, value);
      pixel.confidence += share * confidence;
      pixel.leastConfidence = std::min(pixel.leastConfidence, confidence);
      pixel.surest = confidence > most ? value : pixel.surest;
      most = std::max(most, confidence);
    }
    return pixel;
  }

  Sums summandsAt(cv::Point at) const {
    const Pixel pixel = pixelAt(at);
    const double own = logs_[plane_](at);
    const double weight = weightOf(picture_.confidence[plane_](at + area_.tl()));
    const double colourWeight = weightOf(pixel.leastConfidence);
    const auto valueAt = [&](int right, int down) {
      return picture_.values[plane_](inside(at + cv::Point(right, down)) + area_.tl());
    };
    // Where a scene is too steep to unfold, its codes look like noise, whatever the fold numbers that were
    // found.
    const auto roughness = [&](int right, int down) {
      const float curvature = valueAt(right, down) + valueAt(-right, -down) - 2 * valueAt(0, 0);
      return std::isnan(curvature) ? 0 : std::abs(curvature - static_cast<float>(cvRound(curvature)));
    };
    const bool isTop = isAtWhite(picture_, valueAt(0, 0));
    return {own,
            weight * own,
            weight,
            pixel.mean,
            colourWeight * (own - pixel.mean),
            colourWeight,
            2 * (roughness(1, 0) + roughness(0, 1)),
            isTop ? 1.0 : 0.0,
            4 * std::abs(own - logs_[plane_](inside(at + cv::Point(1, 1))))};
  }

  const Picture& picture_;
  cv::Rect area_;
  std::vector<cv::Mat1f> logs_;
  int plane_ = 0;
  cv::Mat_<Sums> sums_;
};

}  // namespace

void forEachDoubtful(const Picture& picture,
                     const std::function<void(int, cv::Point, const ConcealmentTerms&)>& visit) {
  const cv::Rect whole({}, picture.values[0].size());
  const std::vector<cv::Rect> tiles = tilesOf(whole.size(), {160, 160});
  parallelFor(static_cast<int>(tiles.size()), [&](int item) {
    const cv::Rect tile = tiles[item];
    const cv::Point margin(kRadii.back() + 1, kRadii.back() + 1);
    Surroundings around(picture, cv::Rect(tile.tl() - margin, tile.br() + margin) & whole);
    for (int c = 0; c < static_cast<int>(picture.values.size()); ++c) {
      if (cv::countNonZero(picture.confidence[c](tile) < kSure) == 0) continue;
      around.choose(c);
      for (cv::Point place = tile.tl(); place.y < tile.br().y; ++place.y) {
        for (place.x = tile.x; place.x < tile.br().x; ++place.x) {
          const float value = picture.values[c](place);
          if (picture.confidence[c](place) < kSure && value >= 0 && !isAtWhite(picture, value))
            visit(c, place, around.termsAt(place));
        }
      }
    }
  });
}

std::vector<cv::Mat1f> concealed(const Picture& picture) {
  std::vector<cv::Mat1f> planes;
  for (const cv::Mat1f& plane : picture.values) planes.push_back(plane.clone());
  const float highest = picture.white > 0 ? picture.white : HUGE_VALF;
  forEachDoubtful(picture, [&](int c, cv::Point place, const ConcealmentTerms& terms) {
    float& value = planes[c](place);
    value = std::clamp((value + kToe) * std::exp(correctionOf(terms)) - kToe, 0.0F, highest);
  });
  return planes;
}

}  // namespace unfold
