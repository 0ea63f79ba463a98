#include "support/failure.hpp"
#include "support/scenes.hpp"
#include "unfold/recover.hpp"

namespace unfold::testing {
namespace {

TEST(Sensor, KeepsAlphaAndTakesARatePerChannel) {
  std::vector<cv::Mat> scene;
  cv::split(wavyScene({60, 50}, 4, 700), scene);
  const std::vector<double> rates = {256, 200, 180};
  std::vector<cv::Mat> codes = scene;
  for (int c = 0; c < 3; ++c) codes[c] = foldedAt(scene[c], rates[c]);
  cv::Mat folded, truth;
  cv::merge(codes, folded);
  cv::merge(scene, truth);
  Options options;
  options.lambda = rates;
  const Result result = recover(folded, options);
  EXPECT_EQ(differingShare(result.image, truth), 0);
  EXPECT_EQ(result.folds.channels(), 3);
}

TEST(Sensor, DeadPixelsSpoilNothingAndAreMarkedOrFilled) {
  const cv::Mat1f scene = wavyScene({90, 80}, 1, 900);
  cv::Mat1f codes = foldedAt(scene, 256);
  cv::Mat1b alive(scene.size());
  cv::RNG(1).fill(alive, cv::RNG::UNIFORM, 0, 20);
  alive.col(40) = 0;
  alive(cv::Rect(10, 30, 15, 15)) = 0;
  codes.setTo(9999, alive == 0);
  codes(5, 5) = NAN;
  codes(6, 7) = INFINITY;
  alive(5, 5) = alive(6, 7) = 1;
  SideInfo side;
  side.mask = alive;
  const cv::Mat dead = ~(codes < 256);
  for (const Preset preset : {Preset::Fast, Preset::Default}) {
    Options options = optionsAt(256, preset);
    const Result marked = recover(codes, options, side);
    EXPECT_EQ(differingShare(marked.image == scene, ~dead), 0);
    EXPECT_EQ(differingShare(marked.folds == kUnknownFold, dead), 0);
    options.fill = true;
    const cv::Mat filled = recover(codes, options, side).image;
    EXPECT_TRUE(cv::checkRange(filled));
    EXPECT_LT(cv::mean(cv::abs(filled - scene), dead)[0], 20);
  }
}

TEST(Sensor, TakesSignedAndCenteredInput) {
  const cv::Mat scene = wavyScene({90, 90}, 1, 1000) - 500;
  Options options = optionsAt(200);
  options.isSigned = options.centered = true;
  const cv::Mat codes = foldedAt(scene + 100, 200) - 100;
  SideInfo side;
  side.anchors = cv::Mat1f(scene.size(), NAN);
  side.anchors.at<float>(0, 0) = (scene.at<float>(0, 0) - codes.at<float>(0, 0)) / 200;
  const Result result = recover(codes, options, side);
  EXPECT_EQ(differingShare(result.image, scene), 0);
  EXPECT_LT(result.summary.minFold, 0);
  EXPECT_TRUE(recover(codes, options).summary.levelOpen);
}

TEST(Sensor, TakesReadNoiseAfterTheFold) {
  const cv::Mat scene = wavyScene({90, 90}, 1, 1000);
  cv::Mat whole(scene.size(), CV_32S);
  cv::RNG(1).fill(whole, cv::RNG::UNIFORM, -4, 5);
  const cv::Mat1f noise = whole;
  Options options = optionsAt(256);
  options.overshoot = 0.02;
  const cv::Mat codes = foldedAt(scene, 256) + noise;
  ASSERT_GT(cv::countNonZero(codes >= 256), 0);
  EXPECT_EQ(differingShare(recover(codes, options).image, cv::max(scene + noise, 0)), 0);
}

TEST(Sensor, SubtractsABlackLevelAndADarkFrameWhereverTheyWereAdded) {
  const cv::Mat scene = wavyScene({70, 70}, 1, 900);
  Options options = optionsAt(256);
  options.blackLevel = 40;
  EXPECT_EQ(differingShare(recover(foldedAt(scene + 40, 256), options).image, scene), 0);
  EXPECT_EQ(differingShare(recover(foldedAt(scene, 256) + 40, options).image, scene), 0);

  cv::Mat whole(scene.size(), CV_32S);
  cv::RNG(1).fill(whole, cv::RNG::UNIFORM, 0, 200);
  SideInfo side;
  side.dark = cv::Mat1f(whole);
  EXPECT_EQ(differingShare(recover(foldedAt(scene + side.dark, 256), optionsAt(256), side).image, scene), 0);
}

TEST(Sensor, TakesABlackLevelOfManyFoldsAndNamesOneOnTheWrongScale) {
  const cv::Mat scene = wavyScene({70, 70}, 1, 900);
  Options options = optionsAt(256);
  for (const double black : {256.0, 600.0, 32768.0}) {
    options.blackLevel = black;
    EXPECT_EQ(differingShare(recover(foldedAt(scene, 256) + black, options).image, scene), 0) << black;
  }
  options.blackLevel = 4096;
  EXPECT_FAILS_WITH(recover(foldedAt(scene + 16, 256), options), "`blackLevel`");
}

TEST(Sensor, TrustsSamplesByTheirWeights) {
  // A band of noise that is smooth across hides a fold from all but a thin bridge.
  const cv::Mat1f scene = wavyScene({90, 90}, 1, 150);
  cv::Mat1f codes = scene.clone();
  SideInfo side;
  side.weights = cv::Mat1f(scene.size(), 50);
  for (int step = 0; step < 12; ++step) {
    const cv::Rect column(40 + step, 6, 1, 84);
    codes(column) += 256.0 * (step + 1) / 13;
    side.weights(column) = 0.5;
  }
  Options options = optionsAt(256, Preset::Fast);
  options.isSigned = true;
  const auto slip = [&](const SideInfo& given) {
    const cv::Mat1f error = recover(foldedAt(codes, 256), options, given).image - scene;
    return error(60, 80) - error(60, 10);
  };
  EXPECT_EQ(slip({}), 256);
  EXPECT_EQ(slip(side), 0);
  side.mask = side.weights / 50;
  side.weights.release();
  EXPECT_EQ(slip(side), 0);
}

TEST(Sensor, UnfoldsAndDemosaicsEveryPattern) {
  const cv::Mat3f scene = wavyScene({81, 63}, 3, 900);
  for (const std::string pattern : {"RGGB", "BGGR", "GRBG", "GBRG"}) {
    cv::Mat1f mosaic(scene.size());
    for (int y = 0; y < mosaic.rows; ++y) {
      for (int x = 0; x < mosaic.cols; ++x) {
        mosaic(y, x) = scene(y, x)[static_cast<int>(std::string("BGR").find(pattern[y % 2 * 2 + x % 2]))];
      }
    }
    Options options = optionsAt(256);
    setOption(options, "bayer", pattern);
    EXPECT_EQ(differingShare(recover(foldedAt(mosaic, 256), options).image, mosaic), 0) << pattern;
    options.demosaic = true;
    const cv::Mat colour = recover(foldedAt(mosaic, 256), options).image;
    EXPECT_LT(cv::norm(colour, scene, cv::NORM_L1) / (3.0 * scene.rows * scene.cols), 2) << pattern;
  }
}

}  // namespace
}  // namespace unfold::testing
