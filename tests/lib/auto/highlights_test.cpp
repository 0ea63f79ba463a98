#include "evidence/clipping.hpp"
#include "evidence/noise_level.hpp"
#include "support/failure.hpp"
#include "support/scenes.hpp"
#include "unfold/recover.hpp"

namespace unfold::testing {
namespace {

/// A dim room with round lamps that would reach far above `white`.
cv::Mat3f lampScene(float white) {
  cv::Mat3f scene = wavyScene({192, 160}, 3, 400, 1, 3);
  cv::RNG random(2);
  for (int lamp = 0; lamp < 14; ++lamp) {
    const cv::Point2d centre(random.uniform(12, 180), random.uniform(12, 148));
    const double radius = random.uniform(2.0, 5.0);
    for (int y = 0; y < scene.rows; ++y) {
      for (int x = 0; x < scene.cols; ++x) {
        const double glow = 4 * white / (1 + std::pow(cv::norm(cv::Point2d(x, y) - centre) / radius, 4));
        for (int c = 0; c < 3; ++c)
          scene(y, x)[c] =
              std::min(white, scene(y, x)[c] + static_cast<float>(cvRound(glow * (0.8 + 0.1 * c))));
      }
    }
  }
  return scene;
}

double wrongShare(const cv::Mat& scene, const Options& options, const SideInfo& side = {}) {
  return differingShare(recover(foldedAt(scene, options.lambda[0]), options, side).image, scene);
}

cv::Mat1f withNoise(const cv::Mat1f& light, double shot, double read) {
  cv::Mat1f counts = light.clone();
  cv::RNG random(3);
  for (float& count : counts)
    count = static_cast<float>(
        std::max(0, cvRound(count + random.gaussian(std::sqrt(shot * count + read * read)))));
  return counts;
}

TEST(WhiteLevel, HasItsPhaseFoundAtAnyClipLevelAndNotWithoutOne) {
  const cv::Mat1f scene = wavyScene({200, 200}, 1, 1500);
  EXPECT_FALSE(findClipPhase({foldedAt(scene, 256) / 256}));
  for (const float clip : {700.0F, 1023.0F, 1290.0F})
    EXPECT_EQ(findClipPhase({foldedAt(cv::min(scene, clip), 256) / 256}), std::fmod(clip, 256.0F) / 256);
}

TEST(WhiteLevel, IsEstimatedWhereTheTopsAreReachedSmoothly) {
  for (const float clip : {700.0F, 1023.0F, 1290.0F}) {
    const cv::Mat scene = cv::min(wavyScene({200, 200}, 1, 1500), clip);
    const Result result = recover(foldedAt(scene, 256), optionsAt(256));
    EXPECT_EQ(result.summary.whiteLevel, clip);
    EXPECT_EQ(differingShare(result.image, scene), 0);
  }
  EXPECT_LT(recover(foldedAt(wavyScene({200, 200}, 1, 1500), 256), optionsAt(256)).summary.whiteLevel, 0);
}

TEST(WhiteLevel, HoldsTheFlatTopsAndCapsTheRestWithoutLiftingTheShadows) {
  const cv::Mat3f scene = lampScene(3000);
  const cv::Mat1f samples = scene.reshape(1);
  for (const Preset preset : {Preset::Fast, Preset::Default}) {
    Options options = optionsAt(256, preset);
    options.whiteLevel = 3000;
    const cv::Mat1f image = recover(foldedAt(scene, 256), options).image.reshape(1);
    EXPECT_EQ(cv::countNonZero(image > 3000), 0);
    EXPECT_GT(cv::mean(image == samples, samples == 3000)[0], 0.99 * 255);
    EXPECT_GT(cv::mean(image == samples, samples < 400)[0], 0.99 * 255);
  }
}

TEST(Hints, OfTheTrueLimitOrOnTheHighlightsDoNoHarm) {
  const cv::Mat3f scene = lampScene(4095);
  for (const Preset preset : {Preset::Fast, Preset::Default}) {
    Options options = optionsAt(256, preset);
    const double alone = wrongShare(scene, options);
    SideInfo side;
    side.anchors = cv::Mat((scene.reshape(1) == 4095) & 16).reshape(3);
    EXPECT_LE(wrongShare(scene, options, side), alone + 0.003) << static_cast<int>(preset);
    options.maxFold = 15;
    EXPECT_LE(wrongShare(scene, options), alone + 0.003);
  }
}

TEST(Noise, IsEstimatedFromTheImageAndNotFoundInANoiselessOne) {
  cv::Mat1f light(240, 480);
  for (int x = 0; x < light.cols; ++x) light.col(x) = 3 * x + 10;
  for (const double shot : {0.1, 0.5}) {
    const Summary summary = recover(foldedAt(withNoise(light, shot, 2), 256), optionsAt(256)).summary;
    EXPECT_NEAR(summary.shotNoise, shot, 0.2 * shot);
  }
  EXPECT_LT(recover(foldedAt(light, 256), optionsAt(256)).summary.shotNoise, 0);
}

TEST(Noise, TellsTheLevelOfASkyBehindASharpEdge) {
  for (const int folds : {1, 2}) {
    cv::Mat1f light = wavyScene({240, 240}, 1, 200, 1, 0);
    light.rowRange(0, 120) += 256 * folds + 110;
    Options options = optionsAt(256);
    options.shotNoise = 0.25;
    options.readNoise = 2;
    EXPECT_LT(wrongShare(withNoise(light, 0.25, 2), options), 0.005) << folds;
  }
}

TEST(Noise, OfManyCellsTellsApartLevelsThatOneCannot) {
  const NoiseCurve curve{1e-3, 1e-4};
  std::vector<NoiseCell> cells(25);
  // The estimate has them at 4.5 folds, and their noise is that of 3.5.
  for (int i = 0; i < 25; ++i) cells[i] = {0, 0, {i % 5 * 24, i / 5 * 24, 24, 24}, 4.5F, 3.6e-3F, true};
  const Hint alone = hintOf(cells[12], curve);
  const Hint together = hintOf(pooled(cells)[12], curve);
  EXPECT_EQ(together.fold, -1);
  EXPECT_GT(together.above, 3 * alone.above);
}

TEST(Noise, OfTheSensorDoesNotLiftASceneWithGrain) {
  cv::Mat1f light(240, 480);
  for (int x = 0; x < light.cols; ++x) light.col(x) = 2 * x + 10;
  const cv::Mat1f scene = withNoise(light, 0.6, 2);
  const std::vector<NoiseCell> cells = findNoiseCells({scene / 256}, {FoldPlane::zeros(scene.size())}, {});
  EXPECT_NEAR(256 * fitNoiseCurve(cells, {0.25 / 256, 4.0 / 65536}).shot, 0.6, 0.1);
  EXPECT_FLOAT_EQ(256 * fitNoiseCurve(cells, {0.6 / 256, 4.0 / 65536}).shot, 0.6);
}

TEST(Noise, NeverLiftsTheShadows) {
  const NoiseCurve curve{1e-4, 6e-5};
  EXPECT_TRUE(hintOf({0, 0, {0, 0, 24, 24}, 0.03F, 1.63e-4F, true}, curve).isSilent());
  EXPECT_EQ(hintOf({0, 0, {0, 0, 24, 24}, 0.5F, 2.1e-4F, true}, curve).fold, 1);
}

TEST(Signed, NoiseAloneIsNoReasonForDoubt) {
  const cv::Mat1f relief = wavyScene({200, 200}, 1, 5000, 1, 0);
  cv::Mat1f noise(relief.size());
  cv::RNG(1).fill(noise, cv::RNG::NORMAL, 0, 1000 * 0.5 / CV_2PI);
  Options options = optionsAt(1000);
  options.isSigned = true;
  const Result result = recover(foldedAt(relief + noise, 1000), options);
  const cv::Mat1f offset = result.image - relief - noise;
  EXPECT_LT(cv::countNonZero(cv::abs(offset - offset(0, 0)) > 1), 20);
  EXPECT_FALSE(result.summary.doubtful);
  EXPECT_LT(result.summary.expectedWrong, 0.01);
}

TEST(Conceal, ChangesOnlyDoubtfulSamplesAndBringsThePictureCloser) {
  const cv::Mat3f scene = lampScene(4095);
  Options options = optionsAt(256);
  options.whiteLevel = 4095;
  const Result plain = recover(foldedAt(scene, 256), options);
  options.conceal = true;
  const Result concealed = recover(foldedAt(scene, 256), options);
  EXPECT_FALSE(plain.summary.concealed);
  EXPECT_TRUE(concealed.summary.concealed);
  EXPECT_EQ(differingShare(concealed.folds, plain.folds), 0);
  EXPECT_EQ(differingShare(concealed.confidence, plain.confidence), 0);
  const cv::Mat changed = concealed.image.reshape(1) != plain.image.reshape(1);
  EXPECT_EQ(cv::countNonZero(changed & (plain.confidence.reshape(1) > 0.99)), 0);
  EXPECT_LT(cv::norm(concealed.image, scene), 0.9 * cv::norm(plain.image, scene));
  EXPECT_TRUE(cv::checkRange(concealed.image, true, nullptr, 0, 4095.5));
}

}  // namespace
}  // namespace unfold::testing
