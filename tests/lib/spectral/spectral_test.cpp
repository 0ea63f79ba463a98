#include <gmock/gmock.h>

#include "band_images.hpp"
#include "support/failure.hpp"
#include "unfold/graph.hpp"
#include "unfold/recover.hpp"
#include "unfold/series.hpp"

namespace unfold::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

Options spectral(double band) {
  Options options;
  options.lambda = {1};
  options.method = Method::Spectral;
  options.band = band;
  options.keepMembers = true;
  return options;
}

SideInfo sideOf(const cv::Mat& anchors, const cv::Mat& mask = {}) {
  SideInfo side;
  side.anchors = anchors;
  side.mask = mask;
  return side;
}

double largestError(const cv::Mat& result, const cv::Mat& truth) {
  return cv::checkRange(result) ? cv::norm(result, truth, cv::NORM_INF) : HUGE_VAL;
}

cv::Mat1f everyTwentiethFold(const cv::Mat1f& truth) {
  cv::Mat1f anchors(truth.size(), std::nanf(""));
  for (int v = 0; v < truth.size().area(); v += 20) anchors(v) = std::floor(truth(v));
  return anchors;
}

TEST(Spectral, RecoversEdgesOfOverHalfAFoldWithAndWithoutAnchors) {
  for (const cv::Size size : {cv::Size(64, 48), {53, 47}}) {
    const cv::Mat1f truth = bandImage(size, 0.5, 3.5, size.width);
    ASSERT_GT(cv::norm(truth.colRange(1, size.width), truth.colRange(0, size.width - 1), cv::NORM_INF), 0.5);
    for (const cv::Mat1f& anchors : {cv::Mat1f(), everyTwentiethFold(truth)}) {
      const Result result = recover(foldedAt(truth), spectral(0.5), sideOf(anchors));
      EXPECT_LT(largestError(result.image, truth), 1e-5);
      EXPECT_FALSE(result.summary.doubtful);
      EXPECT_LT(result.summary.expectedWrong, 1e-3);
    }
  }
}

TEST(Spectral, RecoversBarsThatHideWithinTheBand) {
  cv::Mat1f truth = bandImage({64, 64}, 0.1, 0.3, 1);
  for (int x = 6; x < 58; x += 9) truth(cv::Rect(x, 5, 3, 54)) += 0.85;
  GridBand(truth.size(), 0.57).damp(truth);
  cv::normalize(truth, truth, 0.01, 1.4, cv::NORM_MINMAX);
  const auto wrongWith = [&](Preset preset) {
    Options options = spectral(0.57);
    options.preset = preset;
    const Result result = recover(foldedAt(truth), options, sideOf(everyTwentiethFold(truth)));
    return cv::countNonZero(cv::abs(result.image - truth) > 0.5);
  };
  EXPECT_LT(2 * wrongWith(Preset::Default), wrongWith(Preset::Fast));
}

TEST(Spectral, TakesTheSmallestImages) {
  for (const cv::Size size : {cv::Size(1, 1), {1, 2}, {40, 1}, {1, 40}, {3, 3}}) {
    const cv::Mat1f flat(size, 0.25F);
    for (const bool literal : {false, true}) {
      Options options = spectral(0.5);
      options.literal = literal;
      EXPECT_EQ(largestError(recover(flat, options).image, flat), 0) << size;
    }
  }
}

TEST(Spectral, GivesASignedSceneTheMeanNearestZero) {
  cv::Mat1f truth = bandImage({40, 40}, 0.3, 3, 3);
  truth -= cv::mean(truth)[0] + 0.2;
  Options options = spectral(0.3);
  options.isSigned = true;
  const Result result = recover(foldedAt(truth), options);
  EXPECT_LT(largestError(result.image, truth), 1e-5);
  EXPECT_TRUE(result.summary.levelOpen);
}

TEST(Spectral, TakesTheLevelFromADarkLevelOrALargestFold) {
  const cv::Mat1f truth = bandImage({30, 30}, 0.3, 2.3, 3) + 4.3;
  Options dark = spectral(0.3);
  dark.darkLevel = 4.5;
  Options bright = spectral(0.3);
  bright.maxFold = 6;
  for (const Options& options : {dark, bright})
    EXPECT_LT(largestError(recover(foldedAt(truth), options).image, truth), 1e-5);
}

TEST(Spectral, ThePartitionShapesEachMemberWhateverTheThreads) {
  const cv::Mat1f truth = bandImage({40, 40}, 0.7, 14, 4);
  const int threads = cv::getNumThreads();
  cv::setNumThreads(1);
  const Result serial = recover(foldedAt(truth), spectral(0.7));
  cv::setNumThreads(3);
  const Result parallel = recover(foldedAt(truth), spectral(0.7));
  cv::setNumThreads(threads);
  EXPECT_EQ(cv::norm(serial.folds, parallel.folds), 0);
  const std::vector<Member>& members = serial.summary.members;
  ASSERT_EQ(members.size(), 3);
  EXPECT_NE(members[0].components, members[1].components);
  EXPECT_GT(cv::norm(members[0].folds, members[1].folds), 0);
}

TEST(Spectral, LiteralProgramRecoversASmoothImageWithAndWithoutNoise) {
  for (const double noise : {0.0, 0.01}) {
    cv::Mat1f truth(32, 32);
    cv::RNG(5).fill(truth, cv::RNG::NORMAL, 0.1, noise);
    truth += bandImage(truth.size(), 0.1, 1.8, 5);
    Options options = spectral(0.1);
    options.literal = true;
    options.bandNoise = noise;
    const Result result = recover(foldedAt(truth), options, sideOf(everyTwentiethFold(truth)));
    EXPECT_LT(largestError(result.image, truth), 1e-5);
    EXPECT_FALSE(result.summary.doubtful);
  }
}

TEST(Spectral, UsesTheBoundsAndTolerancesGiven) {
  const cv::Mat1f folded = foldedAt(bandImage({20, 20}, 0.3, 1.5, 6));
  Options options = spectral(0.3);
  options.bounds = {100};
  options.epsilon = {0, 500};
  const std::vector<Member> members = recover(folded, options).summary.members;
  EXPECT_EQ(members[0].components, 400);
  EXPECT_EQ(members[1].components, 4);
  options.bounds = {0.01};
  EXPECT_EQ(recover(folded, options).summary.members[0].components, 4);
}

TEST(Spectral, PointsToTheOtherMethodWhenFarFromTheBand) {
  const Result result = recover(foldedAt(bandImage({40, 40}, 1, 1.5, 7)), spectral(0.2));
  EXPECT_TRUE(result.summary.doubtful);
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("--method auto")));
}

TEST(Spectral, RecoversEveryPixelFromAPlannedQuarter) {
  const cv::Size size(32, 32);
  const SamplingPlan plan = planImage(size, 0.2, 0.05);
  cv::Mat1b mask(size, 0);
  for (const int v : plan.basis) mask(v) = 1;
  for (const int v : plan.extra) mask(v) = 1;
  const cv::Mat1f truth = bandImage(size, 0.2, 4.0 / 3, 8);
  cv::Mat1f folded = foldedAt(truth);
  folded.setTo(0, mask == 0);
  const Result result = recover(folded, spectral(0.2), sideOf({}, mask));
  EXPECT_LT(largestError(result.image, truth), 1e-3);
  EXPECT_FALSE(result.summary.doubtful);
}

TEST(Spectral, SaysWhenAHoleIsNotDetermined) {
  cv::Mat1b mask(40, 40, 1);
  mask(cv::Rect(10, 10, 16, 16)) = 0;
  const Result result =
      recover(foldedAt(bandImage(mask.size(), 0.4, 1.5, 9)), spectral(0.4), sideOf({}, mask));
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("do not determine")));
}

TEST(Spectral, CanBeCancelled) {
  const cv::Mat1f folded = foldedAt(bandImage({20, 20}, 0.3, 1.5, 6));
  EXPECT_THROW(recover(folded, spectral(0.3), {}, [](double done) { return done == 0; }), Cancelled);
}

TEST(Series, SumsDifferencesToADepthThatOneFrameCannotReach) {
  cv::Mat1f change = bandImage({32, 32}, 0.4, 1.6, 10);
  change += 0.3 - cv::mean(change)[0];
  const cv::Mat1f start = bandImage(change.size(), 0.4, 0.9, 11);
  std::vector<cv::Mat> frames;
  frames.reserve(20);
  for (int t = 0; t < 20; ++t) frames.push_back(foldedAt(start + t * change));
  for (const bool unfoldedStart : {false, true}) {
    const std::vector<Result> results = recoverSeries(frames, spectral(0.4), unfoldedStart);
    EXPECT_LT(largestError(results.back().image, start + 19 * change), 1e-4);
    EXPECT_GT(results.back().summary.maxFold, 15);
    EXPECT_FALSE(results.back().summary.doubtful);
  }
  EXPECT_TRUE(recover(frames.back(), spectral(0.4)).summary.doubtful);
}

TEST(Series, InterpolatesABandLimitedSignal) {
  const auto signal = [](double t) { return std::sin(1.9 * t) + std::cos(0.4 * t + 1); };
  std::vector<cv::Mat> frames;
  frames.reserve(100);
  for (int t = 0; t < 100; ++t) frames.push_back(cv::Mat1d(1, 1, signal(t)));
  for (const double time : {0.0, 31.25, 49.5, 60.9, 99.0}) {
    EXPECT_NEAR(interpolateFrames(frames, time).at<double>(0), signal(time), 2e-3);
  }
  EXPECT_FAILS_WITH(interpolateFrames(frames, 99.5), "time is 99.5");
}

TEST(Series, RefusesFramesThatDiffer) {
  EXPECT_FAILS_WITH(recoverSeries({}, spectral(0.4)), "no frames");
  EXPECT_FAILS_WITH(recoverSeries({cv::Mat1f(2, 2, 0.F), cv::Mat1f(2, 3, 0.F)}, spectral(0.4)), "frame 1");
  EXPECT_FAILS_WITH(recoverSeries({cv::Mat4f(2, 2)}, spectral(0.4)), "4 channels");
}

}  // namespace
}  // namespace unfold::testing
