// Merges, sequences and rate maps, on scenes that one frame at one rate cannot tell.

#include "unfold/frames.hpp"

#include <gtest/gtest.h>

#include "core/box.hpp"
#include "methods/frames/motion.hpp"
#include "support/failure.hpp"
#include "unfold/fold.hpp"

namespace unfold {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

constexpr double kRate = 256;

/// A dim, shaded ground with panels whose sharp edges are one to three folds high, under a fine grain.
cv::Mat panels(int seed, int channels = 3, cv::Size size = {96, 72}, double grainSize = 0.02) {
  cv::RNG random(seed);
  cv::Mat1f grey(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x)
      grey(y, x) = 70 + 50 * std::sin(0.11 * x + seed) * std::cos(0.13 * y);
  }
  for (int panel = 0; panel < 3; ++panel) {
    const cv::Rect area(size.width * (1 + 5 * panel) / 16, random.uniform(0, size.height / 2 + 1),
                        size.width / 4, size.height / 3);
    grey(area) += kRate * (panel + 1) + random.uniform(50, 60);
  }
  cv::Mat1f grain(size);
  random.fill(grain, cv::RNG::UNIFORM, 1 - grainSize, 1 + grainSize);
  cv::Mat scene;
  cv::merge(std::vector<cv::Mat>(channels, grey.mul(grain)), scene);
  return scene;
}

Capture shoot(const cv::Mat& scene, double rate = kRate, double gain = 1, int noiseSeed = 0) {
  const double noise = noiseSeed == 0 ? 0 : 1;
  Sensor sensor;
  sensor.gain = gain;
  sensor.shotNoise = 0.25 * noise;
  sensor.readNoise = 2 * noise;
  sensor.whole = true;
  sensor.lambda = {rate};
  sensor.seed = noiseSeed;
  return fold(scene, sensor);
}

Capture shoot(const cv::Mat& scene, const cv::Mat& map) {
  Sensor sensor;
  sensor.whole = true;
  sensor.lambdaMap = map;
  return fold(scene, sensor);
}

Options fast() {
  Options options;
  options.lambda = {kRate};
  options.preset = Preset::Fast;
  return options;
}

double wrongShare(const cv::Mat& image, const cv::Mat& truth) {
  const cv::Mat right = image.reshape(1) == truth.reshape(1);
  return 1 - cv::countNonZero(right) / static_cast<double>(right.total());
}

SideInfo withMap(const cv::Mat& map) {
  return {{}, {}, map, {}};
}

TEST(Panels, AreBeyondOneFrame) {
  const Capture capture = shoot(panels(1));
  EXPECT_GT(wrongShare(recover(capture.folded, fast()).image, capture.truth), 0.15);
}

TEST(Merge, TwoRatesWithoutNoiseAreExactOnWhiteNoise) {
  cv::Mat scene(40, 50, CV_32FC3);
  cv::RNG(1).fill(scene, cv::RNG::UNIFORM, 0, 4096);
  scene.rowRange(0, 30) = cv::Scalar::all(100);
  const Capture first = shoot(scene);
  const Result result =
      merge(std::vector<Exposure>{{first.folded}, {shoot(scene, 211).folded, {211}}}, fast());
  EXPECT_EQ(wrongShare(result.image, first.truth), 0);
  EXPECT_FALSE(result.summary.doubtful);
}

TEST(Merge, NoisyExposuresLeaveNextToNothingWrong) {
  for (const double gain : {0.25, 0.125}) {
    const cv::Mat scene = panels(2);
    const Capture first = shoot(scene, kRate, 1, 1);
    const Result result =
        merge(std::vector<Exposure>{{first.folded}, {shoot(scene, kRate, gain, 2).folded, {}, gain}}, fast());
    EXPECT_LT(wrongShare(result.image, first.truth), gain == 0.25 ? 0.0005 : 0.005) << gain;
  }
}

TEST(Merge, AThirdFrameLengthensThePeriod) {
  const cv::Mat scene = panels(3);
  const Capture first = shoot(scene);
  std::vector<Exposure> frames = {{first.folded}, {shoot(scene, kRate, 0.5).folded, {}, 0.5}};
  EXPECT_GT(wrongShare(merge(frames, fast()).image, first.truth), 0.05);
  frames.push_back({shoot(scene, 192).folded, {192}});
  EXPECT_EQ(wrongShare(merge(frames, fast()).image, first.truth), 0);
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
  EXPECT_NEAR(wrongShare(result.image, first.truth - 30) * scene.total(), 2, 1e-6);
}

TEST(Merge, WarnsOfFramesThatAddNothing) {
  const cv::Mat folded = shoot(panels(5)).folded;
  cv::Mat unrelated(folded.size(), folded.type());
  cv::RNG(1).fill(unrelated, cv::RNG::UNIFORM, 0, 211);
  for (const Exposure& second : {Exposure{folded}, Exposure{unrelated, {211}}}) {
    const Result result = merge(std::vector<Exposure>{{folded}, second}, fast());
    EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("add nothing")));
    EXPECT_EQ(wrongShare(result.image, recover(folded, fast()).image), 0);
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

TEST(BoxMean, AgreesWithAPlainSum) {
  cv::Mat1f plane(7, 9);
  cv::RNG(1).fill(plane, cv::RNG::UNIFORM, 0, 1);
  plane(3, 4) = NAN;
  const cv::Mat1f mean = boxMean(plane, 2);
  for (int y = 0; y < plane.rows; ++y) {
    for (int x = 0; x < plane.cols; ++x) {
      const cv::Mat1f box = plane(cv::Rect(x - 2, y - 2, 5, 5) & cv::Rect({}, plane.size()));
      EXPECT_NEAR(mean(y, x), cv::mean(box, box >= 0)[0], 1e-6);
    }
  }
}

TEST(Motion, FollowsTwoHalvesThatMoveApart) {
  cv::Mat1f texture(200, 260);
  cv::RNG(1).fill(texture, cv::RNG::UNIFORM, 0, 4);
  texture = boxMean(texture, 1);
  const cv::Mat1f before = texture(cv::Rect(30, 30, 192, 144)).clone();
  cv::Mat1f now;
  cv::hconcat(texture(cv::Rect(44, 22, 96, 144)), texture(cv::Rect(120, 34, 96, 144)), now);
  const cv::Mat followed = Motion({before}, {now * 1.2}, 1).follow(before);
  const cv::Rect inside(0, 8, 192, 132);
  EXPECT_LT(wrongShare(followed(inside).clone(), now(inside).clone()), 0.3);
}

TEST(Sequence, AnExposureRampRevealsTheFoldsOfAMovingScene) {
  for (const Bayer bayer : {Bayer::None, Bayer::RGGB}) {
    const cv::Mat scene = panels(6, bayer == Bayer::None ? 3 : 1, {128, 96});
    Options options = fast();
    options.bayer = bayer;
    Sequence sequence(options);
    for (int t = 0; t < 4; ++t) {
      const Capture capture = shoot(scene(cv::Rect(2 * t, 0, 120, 96)), kRate, std::pow(1.05, t));
      const double wrong = wrongShare(sequence.next(capture.folded).image, capture.truth);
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
    EXPECT_LT(wrongShare(sequence.next(capture.folded).image, capture.truth), 0.01) << t;
  }
}

TEST(Sequence, StartsAfreshAtACutOrAnotherSize) {
  Sequence sequence(fast());
  sequence.next(shoot(panels(1)).folded);
  sequence.next(shoot(panels(1), kRate, 1.05).folded);
  for (const cv::Mat& scene : {cv::Mat(panels(9).t()).reshape(0, 72), panels(10), panels(2, 1),
                               cv::Mat(1, 1, CV_32F, 20.0), cv::Mat(1, 1, CV_32F, 21.0)}) {
    const cv::Mat folded = shoot(scene).folded;
    EXPECT_LT(wrongShare(sequence.next(folded).image, recover(folded, fast()).image), 0.001);
  }
}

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
      EXPECT_LT(wrongShare(recover(capture.folded, options, withMap(map)).image, capture.truth), 0.1) << name;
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
      EXPECT_EQ(wrongShare(recover(capture.folded, options, withMap(map)).image, capture.truth), 0) << name;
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
  EXPECT_LT(wrongShare(result.image, capture.truth), 0.03);
}

TEST(RateMap, TakesTinyImagesAndAMaskOverOneRate) {
  for (const cv::Size size : {cv::Size(2, 1), {1, 5}, {2, 2}, {3, 3}, {16, 16}}) {
    const cv::Mat1f scene(size, 20);
    SideInfo side = withMap(checkerboard(size));
    EXPECT_EQ(wrongShare(recover(scene, fast(), side).image, scene), 0) << size;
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
  EXPECT_EQ(wrongShare(unfoldAll(1), unfoldAll(3)), 0);
}

}  // namespace
}  // namespace unfold
