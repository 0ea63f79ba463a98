#include <gtest/gtest.h>

#include <numbers>

#include "support/failure.hpp"
#include "support/scenes.hpp"
#include "unfold/compare.hpp"
#include "unfold/tone_map.hpp"
#include "unfold/volume.hpp"

namespace unfold::testing {
namespace {

/// Shadows of a few counts on the left, rising to a lamp of 4,000 on the right.
cv::Mat1f deepScene() {
  cv::Mat1f scene(40, 200);
  for (int x = 0; x < scene.cols; ++x) scene.col(x) = 4 * std::pow(1000, std::pow(x / 199.0, 2));
  return scene;
}

TEST(ToneMap, ShowsShadowsAndFoldedHighlightsTogether) {
  const cv::Mat1f scene = deepScene();
  const cv::Mat1b picture = toneMap(scene, 256);
  EXPECT_GT(picture(0, 60), 2 * 255 * scene(0, 60) / 256) << "shadows are lifted";
  EXPECT_LT(cv::countNonZero(picture >= 250), cv::countNonZero(scene >= 256) / 4);
  for (int x = 1; x < scene.cols; ++x) EXPECT_GE(picture(0, x), picture(0, x - 1));
  EXPECT_GT(picture(0, 199) - picture(0, 180), 10);
}

TEST(ToneMap, KeepsTheDetailOfASmallBrightWindow) {
  cv::Mat1f room(100, 100, 120);
  room.row(0) = 1000;
  room.row(1) = 4000;
  const cv::Mat1b picture = toneMap(room, 256);
  EXPECT_LT(picture(1, 0), 250);
  EXPECT_GT(picture(1, 0) - picture(0, 0), 8);
}

TEST(ToneMap, LiftsTheGroundUnderABrightSky) {
  cv::Mat1f view(100, 100, 250);
  view.rowRange(0, 25) = 600;
  view.rowRange(60, 100) = 20;
  EXPECT_GT(toneMap(view, 256).at<uchar>(99, 0), 24);
}

TEST(ToneMap, LeavesTheNightOfAPhotographDark) {
  cv::Mat1b photograph(100, 100, 10);
  photograph.row(0) = 255;
  EXPECT_LT(toneMap(photograph, 178).at<uchar>(50, 50), 25);
}

TEST(ToneMap, LeavesAGammaEncodedPhotographNearlyAsItIs) {
  cv::Mat photograph;
  wavyScene({120, 90}, 3, 240).convertTo(photograph, CV_8U);
  EXPECT_LT(cv::norm(toneMap(photograph), photograph, cv::NORM_L1) / (120 * 90 * 3), 12);
}

TEST(ToneMap, TakesAnyValues) {
  const cv::Mat1b picture = toneMap(cv::Mat1f({1, 5}, {NAN, -3, 0, 5, HUGE_VALF}));
  EXPECT_EQ(picture(0), 0);
  EXPECT_TRUE(picture(1) < picture(2) && picture(2) < picture(3) && picture(3) < picture(4));
  EXPECT_EQ(cv::countNonZero(toneMap(cv::Mat1f(3, 3, 0.0F))), 0);
  EXPECT_EQ(toneMap(cv::Mat(2, 2, CV_16UC4, 9)).type(), CV_8UC3);
  EXPECT_FAILS_WITH(toneMap({}), "empty");
  EXPECT_FAILS_WITH(toneMap(deepScene(), -1), "the rate is -1");
}

TEST(ToneMapper, HoldsSteadyWhenALampFlashesOrTheExposureAlternates) {
  const cv::Mat1f scene = deepScene();
  cv::Mat1f lit = scene.clone();
  lit.rowRange(0, 8) = 4000;
  ToneMapper film;
  const int grey = film.next(scene).at<uchar>(30, 100);
  for (const cv::Mat& frame : std::vector<cv::Mat>{scene / 4, scene, lit, scene})
    EXPECT_NEAR(film.next(frame).at<uchar>(30, 100), grey, 6);
  EXPECT_GT(std::abs(toneMap(lit).at<uchar>(30, 100) - grey), 20);
}

TEST(Compare, CountsEachKindOfError) {
  cv::Mat1f truth(20, 20, 1000);
  cv::Mat1f result = truth.clone();
  result(0, 0) = 1256;
  result(0, 1) = 1010;
  result(0, 2) = truth(0, 3) = NAN;
  const Comparison found = compare(result, truth, {256});
  EXPECT_EQ(std::tuple(found.samples, found.wrong, found.missing, found.incongruent),
            std::tuple(399, 2, 1, 1));
  EXPECT_EQ(found.maxError, 256);
  EXPECT_NEAR(found.psnr, 10 * std::log10(1e6 * 398 / (256 * 256 + 100)), 1e-9);
  EXPECT_FAILS_WITH(compare(result, cv::Mat1f(2, 3), {256}), "the truth is 3x2x1");
}

constexpr double kTurn = 2 * std::numbers::pi;

/// A blob of phase, five turns deep, whose middle slices have no sample near the outer slices' level.
std::vector<cv::Mat> phaseVolume(double noise) {
  cv::RNG random(1);
  std::vector<cv::Mat> slices;
  for (int z = 0; z < 24; ++z) {
    cv::Mat1d slice(40, 48);
    slice.forEach([&](double& value, const int* at) {
      value = 1.1 * z + 8 * std::exp(-(std::pow(at[0] - 20, 2) + std::pow(at[1] - 2 * z, 2)) / 200);
    });
    for (double& value : slice) value += random.gaussian(noise);
    slices.push_back(slice);
  }
  return slices;
}

std::vector<Result> unwrapped(const std::vector<cv::Mat>& truth, const std::vector<SideInfo>& sides = {}) {
  Options options = optionsAt(kTurn);
  options.centered = options.isSigned = true;
  std::vector<cv::Mat> wrapped;
  for (const cv::Mat& slice : truth) {
    cv::Mat1d codes = slice.clone();
    for (double& code : codes) code = std::remainder(code, kTurn);
    wrapped.push_back(codes);
  }
  return recoverVolume(wrapped, options, sides);
}

double wrongShare(const std::vector<Result>& results, const std::vector<cv::Mat>& truth, double offset) {
  double share = 0;
  for (size_t z = 0; z < truth.size(); ++z) {
    const cv::Mat1d error = cv::Mat1d(results[z].image) - truth[z] - offset;
    share += cv::mean(cv::abs(error) > 1)[0] / 255 / static_cast<double>(truth.size());
  }
  return share;
}

TEST(Volume, HasOneLevelThroughout) {
  const std::vector<cv::Mat> truth = phaseVolume(0.5);
  // The median, about 14 radians, is given fold 0.
  EXPECT_LT(wrongShare(unwrapped(truth), truth, -2 * kTurn), 1e-3);
}

TEST(Volume, OneAnchorFixesEverySliceButAnEmptyOne) {
  const std::vector<cv::Mat> truth = phaseVolume(0);
  std::vector<SideInfo> sides(truth.size());
  sides[0].mask = cv::Mat1b::zeros(truth[0].size());
  sides[1].anchors = cv::Mat1f(truth[0].size(), NAN);
  sides[1].anchors.at<float>(0, 47) = 3;
  const std::vector<Result> results = unwrapped(truth, sides);
  EXPECT_EQ(wrongShare(results, truth, 3 * kTurn), 0);
  EXPECT_EQ(results[0].folds.at<int>(0), kUnknownFold);
  EXPECT_FALSE(results.back().summary.levelOpen);
}

TEST(Volume, RefusesWhatItCannotUse) {
  const cv::Mat slice = cv::Mat1f::zeros(4, 4);
  EXPECT_FAILS_WITH(recoverVolume({}, optionsAt(1)), "no slices");
  EXPECT_FAILS_WITH(recoverVolume({slice, slice.row(0)}, optionsAt(1)), "one size");
  EXPECT_FAILS_WITH(
      recoverVolume({slice}, optionsAt(1), {{.anchors = {}, .mask = slice, .lambdaMap = {}, .dark = {}}}),
      "no sample");
  EXPECT_FAILS_WITH(recoverVolume({slice}, {}), "lambda");
}

}  // namespace
}  // namespace unfold::testing
