#include <gtest/gtest.h>

#include "captures.hpp"
#include "support/failure.hpp"
#include "unfold/frames.hpp"

namespace unfold::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::Not;

TEST(Panels, AreBeyondOneFrame) {
  const Capture capture = shoot(panels(1));
  EXPECT_GT(differingShare(recover(capture.folded, fast()).image, capture.truth), 0.15);
}

TEST(Merge, TwoRatesWithoutNoiseAreExactOnWhiteNoise) {
  cv::Mat scene(40, 50, CV_32FC3);
  cv::RNG(1).fill(scene, cv::RNG::UNIFORM, 0, 4096);
  scene.rowRange(0, 30) = cv::Scalar::all(100);
  const Capture first = shoot(scene);
  const Result result =
      merge(std::vector<Exposure>{{first.folded}, {shoot(scene, 211).folded, {211}}}, fast());
  EXPECT_EQ(differingShare(result.image, first.truth), 0);
  EXPECT_FALSE(result.summary.doubtful);
}

TEST(Merge, TwoRatesWithoutNoiseFindLoneSamplesThatAreWholeFoldsHigh) {
  cv::Mat1f scene(48, 64, 100);
  for (int i = 1; i < 12; ++i) scene(4 * i, 5 * i) += static_cast<float>(kRate * i);
  const std::vector<Exposure> frames = {{shoot(scene).folded}, {shoot(scene, 211).folded, {211}}};
  for (const Options& options : {fast(), optionsAt(kRate)})
    EXPECT_EQ(differingShare(merge(frames, options).image, scene), 0);
}

TEST(Merge, NoisyExposuresLeaveNextToNothingWrong) {
  for (const double gain : {0.25, 0.125}) {
    const cv::Mat scene = panels(2);
    const Capture first = shoot(scene, kRate, 1, 1);
    const Result result =
        merge(std::vector<Exposure>{{first.folded}, {shoot(scene, kRate, gain, 2).folded, {}, gain}}, fast());
    EXPECT_LT(differingShare(result.image, first.truth), gain == 0.25 ? 0.0005 : 0.005) << gain;
  }
}

TEST(Merge, PutsNoSpecksOfAShortFramesNoiseInASmoothSky) {
  cv::Mat1f scene(96, 256);
  for (int x = 0; x < scene.cols; ++x) scene.col(x) = 20 + 7 * x;
  const Capture first = shoot(scene, kRate, 1, 1);
  const std::vector<Exposure> frames = {{first.folded}, {shoot(scene, kRate, 0.125, 2).folded}};
  for (const Options& options : {fast(), optionsAt(kRate)})
    EXPECT_LT(differingShare(merge(frames, options).image, first.truth), 0.0002);
}

TEST(Merge, AThirdFrameLengthensThePeriod) {
  const cv::Mat scene = panels(3);
  const Capture first = shoot(scene);
  std::vector<Exposure> frames = {{first.folded}, {shoot(scene, kRate, 0.5).folded, {}, 0.5}};
  EXPECT_GT(differingShare(merge(frames, fast()).image, first.truth), 0.05);
  frames.push_back({shoot(scene, 192).folded, {192}});
  EXPECT_EQ(differingShare(merge(frames, fast()).image, first.truth), 0);
}

TEST(Merge, KeepsBlackLevelMosaicMaskAndAnchors) {
  const cv::Mat scene = panels(4, 1);
  const Capture first = shoot(scene + 30);
  Options options = fast();
  options.blackLevel = 30;
  options.bayer = Bayer::GRBG;
  SideInfo side;
  side.mask = cv::Mat1b(scene.size(), 1);
  side.mask.at<uchar>(5, 7) = 0;
  side.anchors = cv::Mat1b::zeros(scene.size());
  side.anchors.at<uchar>(70, 1) = 3;
  const Result result =
      merge(std::vector<Exposure>{{first.folded}, {shoot(scene / 8 + 30).folded, {}, 0.125}}, options, side);
  EXPECT_TRUE(std::isnan(result.image.at<float>(5, 7)));
  EXPECT_EQ(result.folds.at<int>(70, 1), 2);
  EXPECT_NEAR(differingShare(result.image, first.truth - 30) * scene.total(), 2, 1e-6);
}

TEST(Merge, WarnsOfFramesThatAddNothing) {
  const cv::Mat folded = shoot(panels(5)).folded;
  cv::Mat unrelated(folded.size(), folded.type());
  cv::RNG(1).fill(unrelated, cv::RNG::UNIFORM, 0, 211);
  for (const Exposure& second : {Exposure{folded}, Exposure{unrelated, {211}}}) {
    const Result result = merge(std::vector<Exposure>{{folded}, second}, fast());
    EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("add nothing")));
    EXPECT_EQ(differingShare(result.image, recover(folded, fast()).image), 0);
  }
}

TEST(Merge, NamesWhatIsWrongWithItsArguments) {
  const cv::Mat1b image(4, 4, 200);
  const auto mergeWith = [&](const Exposure& second, const Options& options = fast(),
                             const SideInfo& side = {}) {
    merge(std::vector<Exposure>{{image}, second}, options, side);
  };
  Options spectral = fast();
  spectral.method = Method::Spectral;
  EXPECT_FAILS_WITH(merge(std::vector<Exposure>{{image}}, fast()), "at least 2 frames");
  EXPECT_FAILS_WITH(mergeWith({cv::Mat1b(4, 5, 1)}), "frame 2 is 5x4x1");
  EXPECT_FAILS_WITH(mergeWith({image, {}, 0}), "exposure of frame 2");
  EXPECT_FAILS_WITH(mergeWith({image, {100}}), "frame 2: the code 200");
  EXPECT_FAILS_WITH(mergeWith({image}, spectral), "need auto");
  EXPECT_FAILS_WITH(mergeWith({image}, fast(), withMap(image)), "no lambda map");
}

TEST(Merge, MeasuresMotionExposureAndOffsetOnEverySensor) {
  const Pose pose{{4.3, -2.6}, 1.5};
  for (const auto& [channels, bayer] : {std::pair(3, Bayer::None), {1, Bayer::None}, {1, Bayer::RGGB}}) {
    SCOPED_TRACE(channels + static_cast<int>(bayer));
    Options options = fast();
    options.bayer = bayer;
    const Capture first = shoot(discs({}, channels), kRate, 1, 1);
    const Capture second = shoot(discs(pose, channels) * 0.22 + cv::Scalar::all(9), kRate, 1, 2);
    const Result result = merge(std::vector<Exposure>{{first.folded}, {second.folded}}, options);
    ASSERT_EQ(result.summary.alignments.size(), 1);
    const Alignment& found = result.summary.alignments[0];
    EXPECT_NEAR(found.exposure, 0.22, 0.004);
    EXPECT_NEAR(found.offset, 9, 1);
    EXPECT_LT(cv::norm(found.shift - pose.shift), 0.1);
    EXPECT_NEAR(found.degrees, pose.degrees, 0.1);
    EXPECT_THAT(result.summary.warningCodes, Not(Contains("exposure-off")));
    EXPECT_GT(differingShare(recover(first.folded, options).image, first.truth), 0.1);
    EXPECT_LT(differingShare(result.image, first.truth), bayer == Bayer::None ? 0.004 : 0.02);
  }
}

TEST(Merge, TakesAStatedExposureForAGuess) {
  const Capture first = shoot(discs(), kRate, 1, 1);
  const cv::Mat second = shoot(discs(), kRate, 0.25, 2).folded;
  for (const double stated : {0.23, 0.5, 4.0}) {
    const Result result = merge(std::vector<Exposure>{{first.folded}, {second, {}, stated}}, fast());
    EXPECT_LT(differingShare(result.image, first.truth), 0.001) << stated;
    EXPECT_EQ(std::ranges::count(result.summary.warningCodes, "exposure-off"), stated == 0.23 ? 0 : 1);
  }
}

TEST(Merge, FollowsAPartThatMovesOnItsOwn) {
  const Capture first = shoot(discs(), kRate, 1, 1);
  const cv::Mat scene = discs({{1.5, 0}});
  discs({{9.2, 5.4}}).colRange(124, 192).copyTo(scene.colRange(124, 192));
  const Result result =
      merge(std::vector<Exposure>{{first.folded}, {shoot(scene, kRate, 0.25, 2).folded}}, fast());
  EXPECT_LT(differingShare(result.image, first.truth), 0.015);
}

TEST(Merge, FallsBackWhereSomethingElseIsInView) {
  const Capture first = shoot(discs(), kRate, 1, 1);
  const cv::Rect hidden(0, 116, 192, 28);
  const cv::Mat scene = discs();
  cv::Mat(discs({}, 3, 2)(hidden) * 3 + cv::Scalar::all(200)).copyTo(scene(hidden));
  const Result result =
      merge(std::vector<Exposure>{{first.folded}, {shoot(scene, kRate, 0.25, 2).folded}}, fast());
  EXPECT_LT(differingShare(result.image, first.truth), 0.005);
  EXPECT_NEAR(result.summary.alignments.at(0).matched, 0.8, 0.07);
}

TEST(Merge, IgnoresAFrameOfAnotherScene) {
  const cv::Mat folded = shoot(discs(), kRate, 1, 1).folded;
  const Result alone = recover(folded, fast());
  const cv::Mat other = shoot(clutteredScene(folded.size(), 3, 900), kRate, 0.25, 2).folded;
  const Result result = merge(std::vector<Exposure>{{folded}, {other, {}, 0.25}}, fast());
  EXPECT_THAT(result.summary.warningCodes, Contains("frame-unmatched"));
  EXPECT_EQ(differingShare(result.image, alone.image), 0);
  EXPECT_EQ(differingShare(result.confidence, alone.confidence), 0);
}

TEST(Merge, TakesTinyAndFlatFrames) {
  for (const cv::Size size : {cv::Size(1, 1), {7, 1}, {1, 5}, {2, 2}, {13, 15}, {41, 14}}) {
    for (const float light : {0.0F, 100.0F}) {
      const cv::Mat1f scene(size, light);
      const Result result = merge(std::vector<Exposure>{{scene}, {cv::Mat(scene / 4), {}, 0.25}}, fast());
      EXPECT_EQ(differingShare(result.image, scene), 0) << size;
    }
  }
}

}  // namespace
}  // namespace unfold::testing
