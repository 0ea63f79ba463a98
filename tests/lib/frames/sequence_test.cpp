#include <gtest/gtest.h>

#include "captures.hpp"
#include "unfold/frames.hpp"

namespace unfold::testing {
namespace {

TEST(Sequence, AnExposureRampRevealsTheFoldsOfAMovingScene) {
  for (const Bayer bayer : {Bayer::None, Bayer::RGGB}) {
    const cv::Mat scene = panels(6, bayer == Bayer::None ? 3 : 1, {128, 96});
    Options options = fast();
    options.bayer = bayer;
    Sequence sequence(options);
    for (int t = 0; t < 4; ++t) {
      const Capture capture = shoot(scene(cv::Rect(2 * t, 0, 120, 96)), kRate, std::pow(1.05, t));
      const double wrong = differingShare(sequence.next(capture.folded).image, capture.truth);
      // The two columns that enter the view have no past.
      EXPECT_TRUE(t == 0 ? wrong > 0.1 : wrong < 2.0 / 120) << "frame " << t << ": " << wrong;
    }
  }
}

TEST(Sequence, RemembersWhatOneFrameWasToldThroughNoiseAndACancelledCall) {
  const cv::Mat scene = panels(7, 3, {96, 72}, 0.1);
  Sequence sequence(fast());
  const Capture first = shoot(scene, kRate, 1, 1);
  SideInfo side;
  side.anchors = (first.truth - first.folded) / kRate;
  sequence.next(first.folded, side);
  double done = 0;
  EXPECT_THROW(sequence.next(shoot(panels(8)).folded, {}, [&](double now) { return (done = now) < 1; }),
               Cancelled);
  EXPECT_EQ(done, 1);
  for (int t = 2; t < 6; ++t) {
    const Capture capture = shoot(scene, kRate, 1, t);
    EXPECT_LT(differingShare(sequence.next(capture.folded).image, capture.truth), 0.01) << t;
  }
}

TEST(Sequence, StartsAfreshAtACutOrAnotherSize) {
  Sequence sequence(fast());
  sequence.next(shoot(panels(1)).folded);
  sequence.next(shoot(panels(1), kRate, 1.05).folded);
  for (const cv::Mat& scene : {cv::Mat(panels(9).t()).reshape(0, 72), panels(10), panels(2, 1),
                               cv::Mat(1, 1, CV_32F, 20.0), cv::Mat(1, 1, CV_32F, 21.0)}) {
    const cv::Mat folded = shoot(scene).folded;
    EXPECT_LT(differingShare(sequence.next(folded).image, recover(folded, fast()).image), 0.001);
  }
}

TEST(Sequence, UnfoldsLongFramesWithTheShortOnesOfAPan) {
  Sequence sequence(fast());
  for (int t = 0; t < 6; ++t) {
    const Capture capture = shoot(discs({{1.3 * t, -0.6 * t}, 0.2 * t}), kRate, t % 2 == 0 ? 0.25 : 1, t + 1);
    const Result result = sequence.next(capture.folded);
    EXPECT_LT(differingShare(result.image, capture.truth), 0.003) << t;
    if (t > 0) {
      EXPECT_NEAR(std::log(result.summary.alignments.at(0).exposure), std::log(t % 2 == 0 ? 4 : 0.25), 0.02);
    }
  }
}

TEST(Sequence, HoldsRegionsSteadyOnAPanByFractionsOfAPixel) {
  Sequence sequence(fast());
  for (int t = 0; t < 8; ++t) {
    const Capture capture = shoot(discs({{0.37 * t, 0.21 * t}}), kRate, 1, t + 1);
    SideInfo side;
    if (t == 0) side.anchors = (capture.truth - capture.folded) / kRate;
    // A disc is 5% of the image, and the rims are 1.5%.
    EXPECT_LT(differingShare(sequence.next(capture.folded, side).image, capture.truth), 0.01) << t;
  }
}

TEST(Sequence, LetsASureFrameOverruleTheDoubtfulOneBefore) {
  const cv::Mat scene = wavyScene({128, 96}, 1, 900);
  cv::Mat speckled = scene.clone();
  cv::Mat part = speckled(cv::Rect(40, 30, 40, 40));
  cv::RNG(1).fill(part, cv::RNG::UNIFORM, 0, 900);
  Sequence sequence(fast());
  sequence.next(shoot(speckled, kRate, 1, 1).folded);
  const Capture capture = shoot(scene, kRate, 1, 2);
  const Result result = sequence.next(capture.folded);
  EXPECT_EQ(result.summary.alignments.size(), 1);
  EXPECT_EQ(differingShare(result.image, capture.truth), 0);
}

TEST(Sequence, LetsNoDoubtfulSampleOverruleTheNextFrame) {
  const cv::Mat scene = wavyScene({128, 96}, 1, 900);
  cv::Mat part = scene(cv::Rect(40, 30, 40, 40));
  cv::RNG(1).fill(part, cv::RNG::UNIFORM, 300, 900);
  Sequence sequence(fast());
  const cv::Mat doubtful = sequence.next(shoot(scene, kRate, 1, 1).folded).confidence < 0.7;
  const cv::Mat folded = shoot(scene, kRate, 1, 2).folded;
  const cv::Mat changed = sequence.next(folded).folds != recover(folded, fast()).folds;
  EXPECT_GT(cv::countNonZero(doubtful), 500);
  EXPECT_EQ(cv::countNonZero(changed & doubtful), 0);
}

TEST(Sequence, KeepsExactFramesExactWhenTheLightDrifts) {
  for (const double drift : {4, 10, 25}) {
    Sequence sequence(fast());
    for (int t = 0; t < 5; ++t) {
      const cv::Mat scene = wavyScene({128, 96}, 1, 900) + drift * t;
      const Capture capture = shoot(scene, kRate, 1, t + 1);
      EXPECT_EQ(differingShare(sequence.next(capture.folded).image, capture.truth), 0) << drift << ", " << t;
    }
  }
}

TEST(Sequence, KeepsExactFramesExactWhenAPartFlickers) {
  Sequence sequence(fast());
  for (int t = 0; t < 6; ++t) {
    cv::Mat1f scene = wavyScene({128, 96}, 1, 700);
    for (int y = 0; y < scene.rows; ++y) {
      for (int x = 0; x < scene.cols; ++x)
        scene(y, x) +=
            static_cast<float>(t % 3 * 270 * std::exp(-(std::pow(x - 90, 2) + std::pow(y - 40, 2)) / 500));
    }
    const Capture capture = shoot(scene, kRate, 1, t + 1);
    EXPECT_EQ(differingShare(sequence.next(capture.folded).image, capture.truth), 0) << t;
  }
}

}  // namespace
}  // namespace unfold::testing
