#include "unfold/fusion.hpp"

#include <algorithm>
#include <map>

#include "support/failure.hpp"
#include "unfold/fold.hpp"

namespace unfold::testing {
namespace {

/// One reconstruction of a single pixel for each value.
std::vector<cv::Mat> pixels(std::initializer_list<float> values) {
  std::vector<cv::Mat> images;
  for (const float value : values) images.push_back(cv::Mat1f(1, 1, value));
  return images;
}

float winner(std::initializer_list<float> values, const std::vector<double>& weights = {}) {
  return fuse(pixels(values), {.lambda = {10}, .weights = weights}).image.at<float>(0);
}

TEST(Fusion, TheMajorityWinsAndTheEarliestBreaksATie) {
  EXPECT_EQ(winner({3, 13, 13}), 13);
  EXPECT_EQ(winner({23, 3, 13}), 23);
  EXPECT_EQ(winner({3, 13, 23, 23, 13}), 13);
  EXPECT_EQ(winner({3, 13, 13}, {2.5, 1, 1}), 3);
  EXPECT_EQ(winner({3, 13, 23}, {0, 1, 1}), 13);
}

TEST(Fusion, SamplesWithoutAValueAbstain) {
  EXPECT_EQ(winner({NAN, INFINITY, 13}), 13);
  EXPECT_TRUE(std::isnan(winner({NAN, NAN})));
  EXPECT_EQ(fuse(pixels({NAN, 3, 13, 13}), {.lambda = {10}}).agreement.at<float>(0), 0.5);
}

TEST(Fusion, AgreesWithCountingVotesOneByOne) {
  cv::RNG random(1);
  const std::vector<double> lambda{0.7, 200, 256};
  std::vector<cv::Mat> images;
  for (int member = 0; member < 5; ++member) {
    cv::Mat3d image(20, 20);
    for (cv::Vec3d& pixel : image) {
      for (int c = 0; c < 3; ++c) pixel[c] = (0.3 + random.uniform(-1, 2)) * lambda[c];
    }
    images.push_back(image);
  }
  const Fused fused = fuse(images, {.lambda = lambda});
  for (int i = 0; i < 20 * 20 * 3; ++i) {
    std::map<double, int> votes;
    for (const cv::Mat& image : images) ++votes[image.ptr<double>()[i]];
    const auto best = std::max_element(images.begin(), images.end(), [&](const cv::Mat& a, const cv::Mat& b) {
      return votes[a.ptr<double>()[i]] < votes[b.ptr<double>()[i]];
    });
    ASSERT_EQ(fused.image.ptr<double>()[i], best->ptr<double>()[i]);
    ASSERT_FLOAT_EQ(fused.agreement.ptr<float>()[i], votes[best->ptr<double>()[i]] / 5.0F);
  }
}

TEST(Fusion, AlignsToTheFirstAndKeepsItsAlpha) {
  const cv::Mat2w first = (cv::Mat2w(1, 3) << cv::Vec2w(1, 7), cv::Vec2w(12, 8), cv::Vec2w(53, 9));
  const cv::Mat1f higher = (cv::Mat1f(1, 3) << 31, 42, 53);
  const Fused fused = fuse({first, higher, cv::Mat(higher - 50)}, {.lambda = {10}, .align = true});
  EXPECT_EQ(fused.shifts, (std::vector<std::vector<int>>{{0}, {-3}, {2}}));
  EXPECT_EQ(fused.image.at<cv::Vec2f>(2), cv::Vec2f(23, 9));
}

TEST(Fusion, TakesARatePerPixel) {
  const cv::Mat1b rates = (cv::Mat1b(1, 2) << 10, 7);
  const cv::Mat1f low = (cv::Mat1f(1, 2) << 1, 1);
  const cv::Mat1f high = (cv::Mat1f(1, 2) << 11, 8);
  EXPECT_EQ(cv::norm(fuse({low, high, high}, {.lambda = {}, .lambdaMap = rates}).image, high), 0);
}

TEST(Fusion, RefusesBadArguments) {
  EXPECT_FAILS_WITH(fuse({}, {.lambda = {10}}), "no reconstructions");
  EXPECT_FAILS_WITH(winner({3, 13, 15}), "reconstruction 3 is not an unfolding of the same image");
  EXPECT_EQ(fuse(pixels({3, 13, 15}), {.lambda = {10}, .tolerance = 0.5}).image.at<float>(0), 13);
  EXPECT_FAILS_WITH(winner({0, 1e6}), "past the limit");
  EXPECT_FAILS_WITH(winner({3, 13}, {1}), "1 weights for 2");
  EXPECT_FAILS_WITH(winner({3, 13}, {1, -1}), "a weight is -1");
  EXPECT_FAILS_WITH(winner({3, 13}, {0, 0}), "add up to 0");
  EXPECT_FAILS_WITH(fuse(pixels({1}), {.lambda = {0}}), "lambda is 0");
  EXPECT_FAILS_WITH(fuse(pixels({1}), {.lambda = {}}), "lambda has 0 values");
  EXPECT_FAILS_WITH(fuse({cv::Mat1f(1, 1, 0.0F), cv::Mat1f(1, 2, 0.0F)}, {.lambda = {10}}), "2x1x1");
}

TEST(Fold, CodesStayBelowTheRateAndVoteWithTheirTruth) {
  cv::Mat1f scene(50, 50);
  cv::RNG(2).fill(scene, cv::RNG::UNIFORM, -5, 5);
  scene(0, 0) = -1e-20F;
  Sensor sensor;
  sensor.lambda = {0.3};
  sensor.isSigned = true;
  const Capture capture = fold(scene, sensor);
  EXPECT_TRUE(cv::checkRange(capture.folded, true, nullptr, 0, 0.3));
  EXPECT_EQ(cv::norm(fuse({capture.folded, scene, scene}, {.lambda = {0.3}, .tolerance = 1e-5}).image, scene),
            0);

  EXPECT_FAILS_WITH(fold({}, sensor), "empty");
  sensor.readNoise = -1;
  EXPECT_FAILS_WITH(fold(scene, sensor), "noise level is -1");
}

}  // namespace
}  // namespace unfold::testing
