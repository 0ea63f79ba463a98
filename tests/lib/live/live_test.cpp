#include "unfold/live.hpp"

#include <set>

#include "support/failure.hpp"
#include "support/scenes.hpp"
#include "unfold/anchors.hpp"
#include "unfold/frames.hpp"

namespace unfold::testing {
namespace {

const cv::Size kSize(200, 150);

cv::Mat frameOf(int seed) {
  return foldedAt(clutteredScene(kSize, 3, 900, seed), 256);
}

void expectSame(const Result& result, const Result& expected) {
  EXPECT_EQ(differingShare(result.image, expected.image), 0);
  EXPECT_EQ(differingShare(result.folds, expected.folds), 0);
  EXPECT_EQ(differingShare(result.confidence, expected.confidence), 0);
}

TEST(Live, UsedBuffersLeaveNoTraceInAResult) {
  for (const Preset preset : {Preset::Fast, Preset::Default}) {
    const Options options = optionsAt(256, preset);
    Live live(options);
    for (int seed = 1; seed <= 3; ++seed)
      expectSame(live.next(frameOf(seed)), recover(frameOf(seed), options));
  }
}

TEST(Live, AsASequenceItGivesWhatSequenceDoes) {
  const Options options = optionsAt(256, Preset::Fast);
  Live live(options, true);
  Sequence film(options);
  for (const int seed : {1, 1, 2}) expectSame(live.next(frameOf(seed)), film.next(frameOf(seed)));
}

TEST(Live, AHeldResultOutlivesLaterFramesAndTheObject) {
  const Options options = optionsAt(256, Preset::Fast);
  Result held;
  {
    Live live(options);
    held = live.next(frameOf(1));
    for (int seed = 2; seed <= 4; ++seed) live.next(frameOf(seed));
  }
  expectSame(held, recover(frameOf(1), options));
}

TEST(Live, ADroppedResultsBuffersServeLaterFrames) {
  constexpr size_t kFrames = 20;
  Live live(optionsAt(256, Preset::Fast));
  const cv::Mat frame = frameOf(1);
  std::set<const uchar*> buffers;
  // These would get any buffer that had gone back to the C library.
  std::vector<cv::Mat> rivals;
  for (size_t i = 0; i < kFrames; ++i) {
    buffers.insert(live.next(frame).image.data);
    for (int plane = 0; plane < 8; ++plane) rivals.emplace_back(kSize, CV_32FC3);
  }
  EXPECT_LE(buffers.size(), kFrames / 3);
}

TEST(Live, GoesOnAfterABadFrameOrAnotherSize) {
  const Options options = optionsAt(256, Preset::Fast);
  Live live(options);
  live.next(frameOf(1));
  EXPECT_FAILS_WITH(live.next(frameOf(1) * 3), "256");
  const cv::Mat part = frameOf(2).rowRange(0, 120);
  expectSame(live.next(part), recover(part, options));
}

TEST(AnchorsFrom, AResultsFoldsGiveThatResultAgain) {
  const Options options = optionsAt(256, Preset::Fast);
  const Result first = recover(frameOf(1), options);
  cv::Mat folds = first.folds.clone();
  folds.row(0).setTo(cv::Scalar::all(kUnknownFold));
  SideInfo side;
  side.anchors = anchorsFrom(folds);
  EXPECT_TRUE(std::isnan(side.anchors.at<cv::Vec3f>(0, 5)[2]));
  const cv::Range anchored(1, kSize.height);
  EXPECT_EQ(
      differingShare(recover(frameOf(1), options, side).folds.rowRange(anchored), folds.rowRange(anchored)),
      0);
}

}  // namespace
}  // namespace unfold::testing
