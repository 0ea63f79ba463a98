#include "unfold/series.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "core/fail.hpp"
#include "methods/spectral/bounds.hpp"
#include "methods/spectral/frame_step.hpp"
#include "sensor/phase.hpp"

namespace unfold {
namespace {

void checkFrames(const std::vector<cv::Mat>& frames) {
  if (frames.empty() || frames[0].empty()) fail("there are no frames");
  for (size_t i = 1; i < frames.size(); ++i) {
    if (frames[i].size != frames[0].size || frames[i].type() != frames[0].type()) {
      fail("frame ", i, " differs from frame 0 in size or type: all must be alike");
    }
  }
}

cv::Mat inDoubles(const cv::Mat& values) {
  cv::Mat doubles;
  values.convertTo(doubles, CV_64F);
  return doubles;
}

/// The sum of sinc(t + 2 count k) over all whole k.
double periodicSinc(double t, size_t count) {
  const double angle = std::numbers::pi * t;
  return t == 0 ? 1 : std::sin(angle) / (2.0 * count * std::tan(angle / (2.0 * count)));
}

/// Turns the recovered difference `change` into the frame `later`, given the frame before.
void addChange(const Result& before, const FrameStep& step, Result& change) {
  auto* folds = change.folds.ptr<int>();
  Summary& summary = change.summary;
  summary.minFold = kMaxFold;
  summary.maxFold = -kMaxFold;
  double observed = 0;
  double folded = 0;
  double wrong = 0;
  change.confidence = change.confidence.mul(before.confidence);
  change.image += before.image;
  for (size_t i = 0; i < step.carry.total() * step.carry.channels(); ++i) {
    if (before.folds.ptr<int>()[i] == kUnknownFold) folds[i] = kUnknownFold;
    if (folds[i] == kUnknownFold) continue;
    folds[i] += before.folds.ptr<int>()[i] + static_cast<int>(step.carry.ptr<double>()[i]);
    summary.minFold = std::min(summary.minFold, folds[i]);
    summary.maxFold = std::max(summary.maxFold, folds[i]);
    observed += 1;
    folded += folds[i] != 0;
    wrong += 1 - change.confidence.ptr<float>()[i];
  }
  summary.foldedShare = folded / std::max(1.0, observed);
  summary.expectedWrong = wrong / std::max(1.0, observed);
  // A difference always has an open level, which the rule on its mean settles.
  if (const auto open = std::ranges::find(summary.warningCodes, "level-open");
      open != summary.warningCodes.end()) {
    summary.warnings.erase(summary.warnings.begin() + (open - summary.warningCodes.begin()));
    summary.warningCodes.erase(open);
  }
  summary.levelOpen = before.summary.levelOpen;
  summary.doubtful = summary.doubtful || before.summary.doubtful;
}

}  // namespace

std::vector<Result> recoverSeries(const std::vector<cv::Mat>& frames, const Options& options,
                                  bool unfoldedStart, const SideInfo& side) {
  checkFrames(frames);
  const int channels = frames[0].channels();
  if (channels != 1 && channels != 3) fail("the frames have ", channels, " channels: a series takes 1 or 3");
  if (!side.lambdaMap.empty()) fail("a series takes one rate per channel, not a rate map");
  Options first = options;
  first.method = Method::Spectral;
  first.doublePrecision = true;
  first.keepMembers = false;
  for (size_t i = 0; i < frames.size(); ++i) {
    try {
      // This checks the codes, which their differences would not show to be out of range.
      problemOf(Frame(frames[i], first, side));
    } catch (const cv::Exception& error) {
      fail("frame ", i, ": ", error.err);
    }
  }
  SideInfo start = side;
  if (unfoldedStart) start.anchors = cv::Mat1f(frames[0].size(), 0.0F);
  std::vector<Result> results = {recover(frames[0], first, start)};

  // What is known of the scene's level and of the sensor's offsets does not apply to a difference.
  Options changes;
  changes.lambda = options.lambda;
  changes.preset = options.preset;
  changes.method = Method::Spectral;
  changes.band = options.band;
  changes.bounds = options.bounds;
  changes.bandNoise = options.bandNoise * std::numbers::sqrt2;
  changes.literal = options.literal;
  changes.epsilon = options.epsilon;
  changes.isSigned = changes.doublePrecision = true;
  for (double& bound : changes.bounds) bound *= timeFactor({});
  SideInfo masked;
  masked.mask = side.mask;
  cv::Scalar rates;
  for (int c = 0; c < channels; ++c) rates[c] = options.lambda[c % options.lambda.size()];
  const cv::Mat rate(frames[0].size(), CV_64FC(channels), rates);
  for (size_t i = 1; i < frames.size(); ++i) {
    const FrameStep step(inDoubles(frames[i - 1]), inDoubles(frames[i]), rate);
    Result change = recover(step.folded, changes, masked);
    addChange(results.back(), step, change);
    results.push_back(std::move(change));
  }
  if (!options.doublePrecision) {
    for (Result& result : results) result.image.convertTo(result.image, CV_32F);
  }
  return results;
}

cv::Mat interpolateFrames(const std::vector<cv::Mat>& frames, double time) {
  checkFrames(frames);
  const size_t count = frames.size();
  if (!(time >= 0 && time <= count - 1)) fail("time is ", time, ": it must be from 0 to ", count - 1);
  if (time == std::floor(time)) return inDoubles(frames[static_cast<size_t>(time)]);
  cv::Mat sum = cv::Mat::zeros(frames[0].size(), CV_64FC(frames[0].channels()));
  for (size_t n = 0; n < count; ++n) {
    cv::scaleAdd(inDoubles(frames[n]), periodicSinc(time - n, count) + periodicSinc(time + n + 1, count), sum,
                 sum);
  }
  return sum;
}

}  // namespace unfold
