#include "sensor/phase.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

constexpr float kLastPhase = 1 - 0x1p-24F;
/// Wrapped phase computed in single precision reaches both ends of its range, and a rounding error past them.
constexpr double kCenteredRounding = 1e-6;

std::string placeOf(cv::Rect block, size_t index) {
  return concat("at x=", block.x + index % block.width, ", y=", block.y + index / block.width);
}

void checkCodes(const Frame& frame, cv::Rect block, int channel, const Frame::Samples& samples) {
  const Options& options = frame.options();
  const double first = options.centered ? -0.5 : 0;
  const double slack = options.overshoot + (options.centered ? kCenteredRounding : 0);
  // A pedestal that is added after the fold lifts the codes past lambda.
  const double lift = std::max(0.0, frame.pedestal(channel));
  for (size_t i = 0; i < samples.code.size(); ++i) {
    const double code = samples.code[i];
    const double rate = samples.rate[i];
    const double top = lift + (samples.pattern.empty() ? 0 : std::max(0.0, samples.pattern[i]));
    if (code < (first - slack) * rate || code >= (first + 1 + slack) * rate + top) {
      fail("the code ", code, " ", placeOf(block, i), " is outside [", first * rate, ", ",
           (first + 1) * rate + top, "), the range of lambda ", rate, ": check `lambda`",
           code < 0 && !options.centered ? " and `centered`" : "",
           ", or allow for read noise with `overshoot`");
    }
  }
}

/// A sample in units of its rate, less the dark frame's pattern and the origin.
double turnsOf(const Frame::Samples& samples, size_t i, double origin) {
  return (samples.code[i] - (samples.pattern.empty() ? 0 : samples.pattern[i]) - origin) / samples.rate[i];
}

struct PhaseCounts {
  int unobserved = 0;
  /// Those that did not lie in [0, 1).
  int outside = 0;
};

/// Clamping leaves a code that overshot in the fold that it came from.
PhaseCounts findPhases(const Frame::Samples& samples, const std::vector<int>& carries, double origin,
                       float* __restrict phase) {
  const size_t count = samples.code.size();
  if (carries.empty()) {
    for (size_t i = 0; i < count; ++i) phase[i] = static_cast<float>(samples.code[i] / samples.rate[i]);
  } else {
    for (size_t i = 0; i < count; ++i)
      phase[i] = static_cast<float>(turnsOf(samples, i, origin) - carries[i]);
  }
  PhaseCounts counts;
  for (size_t i = 0; i < count; ++i) {
    const float turns = phase[i];
    counts.unobserved += std::isnan(turns) ? 1 : 0;
    counts.outside += static_cast<int>(turns < 0) + static_cast<int>(turns >= 1);
    phase[i] = std::clamp(turns, 0.0F, kLastPhase);
  }
  return counts;
}

void readAnchors(const Frame& frame, cv::Rect block, int channel, const std::vector<int>& carries,
                 Fold* anchors) {
  const bool isFloat = frame.side().anchors.depth() >= CV_32F;
  const int lowest = frame.options().isSigned ? 1 - kMaxFold : 0;
  std::vector<double> values;
  readChannel(frame.side().anchors, block, channel, values);
  for (size_t i = 0; i < values.size(); ++i) {
    anchors[i] = kNoFold;
    if (isFloat ? std::isnan(values[i]) : values[i] == 0) continue;
    const double fold = isFloat ? values[i] : values[i] - 1;
    if (fold != std::floor(fold) || fold < lowest || fold > kMaxFold) {
      fail("the anchor ", placeOf(block, i), " gives the fold number ", fold,
           ", but must be a whole number from ", lowest, " to ", kMaxFold);
    }
    anchors[i] =
        static_cast<Fold>(std::clamp<double>(fold + (carries.empty() ? 0 : carries[i]), -kMaxFold, kMaxFold));
  }
}

/// Adds the channel's levels and noise, in folds.
void describeSensor(const Frame& frame, int channel, Problem& problem) {
  const Options& options = frame.options();
  const double rate = frame.largestRate(channel);
  const auto inFolds = [&](double value) { return (value - frame.origin(channel)) / rate; };
  problem.black.push_back(inFolds(frame.pedestal(channel)));
  if (options.darkLevel >= 0) problem.darkest.push_back(inFolds(options.darkLevel + frame.pedestal(channel)));
  if (options.whiteLevel >= 0) problem.white.push_back(inFolds(options.whiteLevel));
  if (options.shotNoise >= 0 || options.readNoise >= 0) {
    problem.noise.push_back({options.shotNoise < 0 ? -1 : options.shotNoise / rate,
                             options.readNoise < 0 ? -1 : std::pow(options.readNoise / rate, 2)});
  }
}

}  // namespace

void findCarries(const Frame& frame, int channel, const Frame::Samples& samples, std::vector<int>& carries) {
  carries.clear();
  if (!frame.options().centered && frame.pedestal(channel) == 0 && samples.pattern.empty()) return;
  carries.resize(samples.code.size());
  const double origin = frame.origin(channel);
  for (size_t i = 0; i < carries.size(); ++i) {
    const double turns = turnsOf(samples, i, origin);
    if (!std::isnan(turns)) carries[i] = cvFloor(std::clamp<double>(turns, -kMaxFold, kMaxFold));
  }
}

Problem problemOf(const Frame& frame) {
  const cv::Size size = frame.image().size();
  Problem problem;
  problem.nonNegative = !frame.options().isSigned;
  for (int c = 0; c < frame.colours(); ++c) {
    problem.phase.emplace_back(allocate(size, CV_32F));
    if (!frame.side().anchors.empty()) problem.anchors.emplace_back(size);
    if (frame.hasManyRates()) problem.rate.emplace_back(size);
    if (frame.isWeighted()) problem.weights.emplace_back(size);
    describeSensor(frame, c, problem);
  }

  const std::vector<cv::Rect> blocks = blocksOf(size);
  std::atomic<bool> anyObserved = false;
  std::atomic<bool> anyCarried = false;
  std::atomic<bool> anyUnobserved = false;
  parallelWorkers(static_cast<int>(blocks.size()), [&](auto next) {
    Frame::Samples samples;
    std::vector<int> carries;
    std::vector<double> weights;
    for (int item = next(); item >= 0; item = next()) {
      const cv::Rect block = blocks[item];
      for (int c = 0; c < frame.colours(); ++c) {
        frame.read(block, c, samples);
        findCarries(frame, c, samples, carries);
        const auto [unobserved, outside] =
            findPhases(samples, carries, frame.origin(c), &problem.phase[c](block.tl()));
        if (outside > 0 || !carries.empty()) checkCodes(frame, block, c, samples);
        if (unobserved > 0) anyUnobserved = true;
        if (unobserved < block.area()) anyObserved = true;
        if (!problem.anchors.empty()) readAnchors(frame, block, c, carries, &problem.anchors[c](block.tl()));
        if (frame.origin(c) > 0 && *std::max_element(carries.begin(), carries.end()) > 0) anyCarried = true;
        if (frame.isWeighted()) {
          frame.readWeights(block, c, weights);
          std::copy(weights.begin(), weights.end(), &problem.weights[c](block.tl()));
        }
        if (problem.rate.empty()) continue;
        std::transform(samples.rate.begin(), samples.rate.end(), &problem.rate[c](block.tl()),
                       [&](double rate) { return static_cast<float>(rate / frame.largestRate(c)); });
      }
    }
  });
  if (!anyObserved) fail("every pixel is masked, NaN or infinite, so there is nothing to unfold");
  problem.hasHoles = anyUnobserved;
  problem.mostCarry = anyCarried ? 1 : 0;
  return problem;
}

}  // namespace unfold
