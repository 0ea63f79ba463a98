#include "methods/rates/polish.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"

namespace unfold {
namespace {

constexpr int kSweeps = 3;
/// In units of the largest rate. A pixel this close to the mean of its neighbours is left alone.
constexpr float kCloseEnough = 0.08F;
/// Steps are judged in proportion to the value plus this.
constexpr float kKnee = 0.25F;
// The priors' scales, as logarithms of ratios, and how they widen with the difference between the neighbours.
constexpr float kBrightnessScale = 0.02F;
constexpr float kColourScale = 0.008F;
constexpr float kScalePerSpread = 0.35F;
constexpr float kColourPerBrightness = 0.08F;
/// The logarithm of the odds that the surest fold number so far is given.
constexpr float kMostTrust = 3;
constexpr float kLeastTrust = 0.5F;
constexpr int kMostTries = 24;

/// One value per plane, and zeros after them.
using Colour = cv::Vec4f;
using Folds = cv::Vec4i;

float compress(float value) {
  return std::copysign(std::log(1 + std::abs(value) / kKnee), value);
}

float expand(float level) {
  return std::copysign(kKnee * (std::exp(std::abs(level)) - 1), level);
}

/// What two opposite neighbours, or all four, expect of a pixel's compressed values.
struct Prediction {
  Colour level;
  float brightnessScale;
  float colourScale;
};

class Polisher {
 public:
  Polisher(const Problem& problem, cv::Range limits, Solution& solution)
      : problem_(problem),
        limits_(limits),
        solution_(solution),
        planes_(static_cast<int>(problem.phase.size())),
        first_(solution.folds),
        trust_(solution.confidence),
        levels_(problem.phase[0].size()) {
    for (FoldPlane& plane : solution.folds) plane = plane.clone();
    for (cv::Mat1f& plane : solution.confidence) plane = plane.clone();
    parallelFor(levels_.rows, [&](int y) {
      for (int x = 0; x < levels_.cols; ++x) levels_(y, x) = levelOf({x, y}, foldsAt({x, y}));
    });
  }

  /// Visits one colour of a checkerboard, whose pixels do not depend on each other.
  void sweep(int parity) {
    parallelFor(levels_.rows, [&](int y) {
      for (int x = (y + parity) % 2; x < levels_.cols; x += 2) revise({x, y});
    });
  }

 private:
  Folds foldsAt(cv::Point at) const {
    Folds folds;
    for (int c = 0; c < planes_; ++c) folds[c] = solution_.folds[c](at);
    return folds;
  }

  Colour levelOf(cv::Point at, const Folds& folds) const {
    Colour level;
    for (int c = 0; c < planes_; ++c)
      level[c] = compress(problem_.rate[c](at) * (folds[c] + problem_.phase[c](at)));
    return level;
  }

  int nearestFold(cv::Point at, int c, float level) const {
    if (!problem_.anchors.empty() && problem_.anchors[c](at) != kNoFold) return problem_.anchors[c](at);
    const float fold = expand(level) / problem_.rate[c](at) - problem_.phase[c](at);
    return cvRound(std::clamp<float>(fold, limits_.start, limits_.end - 1));
  }

  /// The size of a difference in brightness, and of what is left of it.
  std::pair<float, float> split(const Colour& difference) const {
    const float mean = (difference[0] + difference[1] + difference[2] + difference[3]) / planes_;
    return {std::abs(mean), std::sqrt(std::max(0.0F, difference.dot(difference) - planes_ * mean * mean))};
  }

  /// Left, right, up and down. One that is missing is replaced by the next best. False if all are.
  bool findNeighbours(cv::Point at, std::array<Colour, 4>& around) const {
    const std::array<cv::Point, 4> steps = {{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};
    const auto usable = [&](cv::Point other) {
      return cv::Rect({}, levels_.size()).contains(other) && !std::isnan(split(levels_(other)).first);
    };
    for (int i = 0; i < 4; ++i) {
      int swap = 0;
      while (swap < 4 && !usable(at + steps[i ^ swap])) ++swap;
      if (swap == 4) return false;
      around[i] = levels_(at + steps[i ^ swap]);
    }
    return true;
  }

  std::array<Prediction, 3> predict(const std::array<Colour, 4>& around) const {
    const auto [acrossBrightness, acrossColour] = split(around[0] - around[1]);
    const auto [downBrightness, downColour] = split(around[2] - around[3]);
    const Colour across = (around[0] + around[1]) * 0.5F;
    const Colour down = (around[2] + around[3]) * 0.5F;
    const auto [betweenBrightness, betweenColour] = split(across - down);
    const auto prediction = [](const Colour& level, float brightness, float colour) {
      return Prediction{level, kBrightnessScale + kScalePerSpread * brightness,
                        kColourScale + kScalePerSpread * colour};
    };
    return {prediction((across + down) * 0.5F, (acrossBrightness + downBrightness) / 4 + betweenBrightness,
                       (acrossColour + downColour) / 4 + betweenColour),
            prediction(across, acrossBrightness + downBrightness / 8, acrossColour + downColour / 8),
            prediction(down, downBrightness + acrossBrightness / 8, downColour + acrossColour / 8)};
  }

  /// In proportion to the probability of a pixel's fold numbers.
  double weightOf(cv::Point at, const Folds& folds, const std::array<Prediction, 3>& predictions) const {
    const Colour level = levelOf(at, folds);
    double density = 0;
    for (const Prediction& prediction : predictions) {
      const auto [brightness, colour] = split(level - prediction.level);
      const float colourScale = prediction.colourScale + kColourPerBrightness * brightness;
      const auto tail = [](float size, float scale) { return 1 / (1 + size * size / (3 * scale * scale)); };
      const double bright = tail(brightness, prediction.brightnessScale);
      const double tinted = tail(colour, colourScale);
      double term = bright * bright / prediction.brightnessScale * tinted * tinted;
      for (int c = 1; c < planes_; ++c) term /= colourScale;
      density += term;
    }
    float exponent = 0;
    for (int c = 0; c < planes_; ++c) {
      // The first term turns a density of levels into one of values.
      exponent -= std::abs(level[c]);
      const float trust = trust_[c](at);
      if (folds[c] != first_[c](at) || trust == 0) continue;
      exponent +=
          std::clamp(std::log(trust / (1.0001F - trust)), kLeastTrust, kMostTrust) / std::sqrt(planes_);
    }
    return density * std::exp(exponent);
  }

  /// The fold numbers so far, those nearest to each prediction, and those of the neighbours' colour at each
  /// brightness between theirs.
  std::vector<Folds> candidatesAt(cv::Point at, const std::array<Colour, 4>& around,
                                  const std::array<Prediction, 3>& predictions) const {
    std::vector<Folds> candidates = {foldsAt(at)};
    const auto add = [&](const Colour& level, float lift) {
      Folds folds;
      for (int c = 0; c < planes_; ++c) folds[c] = nearestFold(at, c, level[c] + lift);
      if (std::find(candidates.begin(), candidates.end(), folds) == candidates.end())
        candidates.push_back(folds);
    };
    for (const Prediction& prediction : predictions) add(prediction.level, 0);
    for (const Colour& level : around) add(level, 0);
    const Colour& mean = predictions[0].level;
    const int lead = static_cast<int>(std::max_element(mean.val, mean.val + planes_) - mean.val);
    const auto [dark, bright] =
        std::minmax({around[0][lead], around[1][lead], around[2][lead], around[3][lead]});
    const int lowest = nearestFold(at, lead, dark) - 1;
    const int highest = std::min(nearestFold(at, lead, bright) + 1, lowest + kMostTries);
    for (int fold = lowest; fold <= highest; ++fold) {
      add(mean, compress(problem_.rate[lead](at) * (fold + problem_.phase[lead](at))) - mean[lead]);
    }
    return candidates;
  }

  void revise(cv::Point at) {
    std::array<Colour, 4> around;
    if (std::isnan(split(levels_(at)).first) || !findNeighbours(at, around)) return;
    const Colour gap = (around[0] + around[1] + around[2] + around[3]) * 0.25F - levels_(at);
    bool close = true;
    for (int c = 0; c < planes_; ++c) {
      const float value = problem_.rate[c](at) * (solution_.folds[c](at) + problem_.phase[c](at));
      close = close && std::abs(gap[c]) * (std::abs(value) + kKnee) < kCloseEnough && trust_[c](at) > 0;
    }
    if (close) return;

    const std::array<Prediction, 3> predictions = predict(around);
    const std::vector<Folds> candidates = candidatesAt(at, around, predictions);
    std::vector<double> weights(candidates.size());
    for (size_t i = 0; i < weights.size(); ++i) weights[i] = weightOf(at, candidates[i], predictions);
    const Folds best = candidates[std::max_element(weights.begin(), weights.end()) - weights.begin()];
    levels_(at) = levelOf(at, best);
    for (int c = 0; c < planes_; ++c) {
      double agreeing = 0;
      double total = DBL_MIN;
      for (size_t i = 0; i < weights.size(); ++i) {
        total += weights[i];
        agreeing += candidates[i][c] == best[c] ? weights[i] : 0;
      }
      solution_.folds[c](at) = static_cast<Fold>(best[c]);
      solution_.confidence[c](at) = static_cast<float>(agreeing / total);
    }
  }

  const Problem& problem_;
  cv::Range limits_;
  Solution& solution_;
  int planes_;
  /// The fold numbers and the confidence ahead of the first sweep.
  FoldPlanes first_;
  std::vector<cv::Mat1f> trust_;
  /// The compressed values, with NaN where unobserved.
  cv::Mat4f levels_;
};

}  // namespace

void polish(const Problem& problem, cv::Range limits, Solution& solution) {
  Polisher polisher(problem, limits, solution);
  for (int half = 0; half < 2 * kSweeps; ++half) polisher.sweep(half % 2);
}

}  // namespace unfold
