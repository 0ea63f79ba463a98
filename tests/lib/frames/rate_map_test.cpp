#include <gtest/gtest.h>

#include "captures.hpp"
#include "unfold/frames.hpp"

namespace unfold::testing {
namespace {

cv::Mat1f mapOf(cv::Size size, const std::function<double(int x, int y)>& rate) {
  cv::Mat1f map(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) map(y, x) = static_cast<float>(rate(x, y));
  }
  return map;
}

cv::Mat1f checkerboard(cv::Size size) {
  return mapOf(size, [](int x, int y) { return (x + y) % 2 == 0 ? kRate : 211; });
}

TEST(RateMap, FixesLevelsWhateverThePattern) {
  const cv::Mat scene = panels(1, 3, {193, 145}, 0.002);
  cv::RNG random(1);
  const std::vector<std::pair<std::string, cv::Mat1f>> maps = {
      {"checkerboard", checkerboard(scene.size())},
      {"rows", mapOf(scene.size(), [](int, int y) { return y % 2 == 0 ? kRate : 211; })},
      {"bands", mapOf(scene.size(), [](int, int y) { return y / 3 % 2 == 0 ? kRate : 211; })},
      {"scattered", mapOf(scene.size(), [&](int, int) { return random.uniform(0, 8) > 0 ? kRate : 211; })},
      {"calibration", mapOf(scene.size(), [&](int, int) { return random.uniform(244, 268); })}};
  for (const auto& [name, map] : maps) {
    const Capture capture = shoot(scene, map);
    // One rate leaves the panels wrong, which are a quarter of the image.
    for (const Options& options : {fast(), Options()})
      EXPECT_LT(differingShare(recover(capture.folded, options, withMap(map)).image, capture.truth), 0.1)
          << name;
  }
}

TEST(RateMap, KeepsADeepSmoothSceneExact) {
  const cv::Mat1f scene = mapOf({400, 24}, [](int x, int y) { return 40.0 * x + 3 * y; });
  const std::vector<std::pair<std::string, cv::Mat1f>> maps = {
      {"checkerboard", checkerboard(scene.size())},
      {"halves", mapOf(scene.size(), [](int, int y) { return y < 12 ? kRate : 211; })},
      {"slope", mapOf(scene.size(), [](int x, int) { return 300 - x / 4; })}};
  for (const auto& [name, map] : maps) {
    const Capture capture = shoot(scene, map);
    for (const Options& options : {fast(), Options()})
      EXPECT_EQ(differingShare(recover(capture.folded, options, withMap(map)).image, capture.truth), 0)
          << name;
  }
}

TEST(RateMap, KeepsMosaicMaskAndAnchors) {
  const cv::Mat scene = panels(2, 1, {256, 192}, 0.002);
  SideInfo side =
      withMap(mapOf(scene.size(), [](int x, int y) { return (x / 2 + y / 2) % 2 == 0 ? kRate : 211; }));
  side.mask = cv::Mat1b(scene.size(), 1);
  side.mask(cv::Rect(3, 3, 4, 4)) = 0;
  side.anchors = cv::Mat1b::zeros(scene.size());
  side.anchors.at<uchar>(120, 2) = 3;
  Options options = fast();
  options.bayer = Bayer::BGGR;
  const Capture capture = shoot(scene, side.lambdaMap);
  const Result result = recover(capture.folded, options, side);
  EXPECT_TRUE(std::isnan(result.image.at<float>(4, 4)));
  EXPECT_EQ(result.folds.at<int>(120, 2), 2);
  EXPECT_LT(differingShare(result.image, capture.truth), 0.03);
}

TEST(RateMap, TakesTinyImagesAndAMaskOverOneRate) {
  for (const cv::Size size : {cv::Size(2, 1), {1, 5}, {2, 2}, {3, 3}, {16, 16}}) {
    const cv::Mat1f scene(size, 20);
    SideInfo side = withMap(checkerboard(size));
    EXPECT_EQ(differingShare(recover(scene, fast(), side).image, scene), 0) << size;
    side.mask = side.lambdaMap == kRate;
    EXPECT_EQ(cv::norm(recover(scene, fast(), side).image, scene, cv::NORM_INF, side.mask), 0) << size;
  }
}

TEST(SideInformation, GivesTheSameResultOnAnyNumberOfThreads) {
  const cv::Mat scene = panels(3);
  const cv::Mat1f map = checkerboard(scene.size());
  const auto unfoldAll = [&](int threads) {
    cv::setNumThreads(threads);
    const std::vector<Exposure> frames = {{shoot(scene, kRate, 1, 1).folded},
                                          {shoot(scene, kRate, 0.9, 2).folded, {}, 0.9}};
    Sequence sequence(fast());
    sequence.next(frames[1].folded);
    cv::Mat all;
    cv::vconcat(std::vector{merge(frames, fast()).image, sequence.next(frames[0].folded).image,
                            recover(shoot(scene, map).folded, fast(), withMap(map)).image},
                all);
    cv::setNumThreads(-1);
    return all;
  };
  EXPECT_EQ(differingShare(unfoldAll(1), unfoldAll(3)), 0);
}

}  // namespace
}  // namespace unfold::testing
