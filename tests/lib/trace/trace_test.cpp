#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "support/failure.hpp"
#include "unfold/series.hpp"

namespace unfold {
namespace {

using ::testing::Contains;

/// Random tones up to the share `band` of the Nyquist frequency, whose largest step is `step`.
cv::Mat1d tones(int count, double band, double step, int seed) {
  cv::RNG rng(seed);
  cv::Mat1d signal(1, count, 0.0);
  for (int tone = 0; tone < 30; ++tone) {
    const double frequency = CV_PI * band * rng.uniform(0.05, 1.0);
    const double phase = rng.uniform(0.0, 2 * CV_PI);
    for (int t = 0; t < count; ++t) signal(t) += std::sin(frequency * t + phase);
  }
  return cv::Mat(signal *
                 (step / cv::norm(signal.colRange(1, count), signal.colRange(0, count - 1), cv::NORM_INF)));
}

/// A converter that folds by 1 only once it is `overshoot` outside [low, low + 1).
cv::Mat1d convert(const cv::Mat1d& signal, double low = 0, double overshoot = 0) {
  cv::Mat1d codes = signal.clone();
  double fold = 0;
  for (double& code : codes) {
    if (std::abs(code - fold - low - 0.5) > 0.5 + overshoot) fold = std::floor(code - low);
    code -= fold;
  }
  return codes;
}

/// The samples that are not at the commonest offset.
int wrong(const TraceResult& result, const cv::Mat1d& truth) {
  std::map<int, int> counts;
  int most = 0;
  for (int t = 0; t < truth.cols; ++t) {
    const double error = result.signal.at<double>(t) - truth(t);
    if (!std::isnan(error)) most = std::max(most, ++counts[cvRound(error)]);
  }
  return truth.cols - most;
}

TEST(Traces, OversampledSignalsMayStepBySeveralFolds) {
  for (const auto& [band, step] : {std::pair(0.02, 0.3), {0.05, 4.0}, {0.1, 2.0}, {0.25, 1.2}}) {
    cv::Mat1d truth = tones(3000, band, step, 1);
    cv::Mat1d noise(truth.size());
    cv::RNG(2).fill(noise, cv::RNG::NORMAL, 0, 0.003);
    truth += noise;
    const TraceResult result = recoverTrace(convert(truth, -1.7, 0.08), 1);
    EXPECT_EQ(wrong(result, truth), 0) << band;
    EXPECT_FALSE(result.doubtful) << band;
  }
}

TEST(Traces, GlitchesAndGapsStayLocal) {
  const cv::Mat1d truth = tones(4000, 0.05, 1.5, 3);
  cv::Mat1d codes = convert(truth);
  for (const int t : {700, 1500, 1501, 1502, 2900}) codes(t) = std::fmod(codes(t) + 0.4 + 0.1 * (t % 3), 1);
  codes.colRange(2000, 2004).setTo(std::nan(""));
  const TraceResult result = recoverTrace(codes, 1);
  EXPECT_LE(wrong(result, truth), 5 + 4);
  EXPECT_EQ(result.glitches, 5);
  EXPECT_EQ(result.folds.at<int>(2001), kUnknownFold);
  EXPECT_FALSE(result.doubtful);
}

TEST(Traces, IntegerCodesKeepTheirShapeAndMayStartUnfolded) {
  cv::Mat1b codes(500, 1);
  for (int t = 0; t < codes.rows; ++t) codes(t) = (40 + 9 * t) % 256;
  const TraceResult result = recoverTrace(codes, 256, true);
  ASSERT_EQ(result.signal.size(), codes.size());
  EXPECT_EQ(result.signal.at<double>(499), 40 + 9 * 499);
  EXPECT_EQ(recoverTrace(cv::Mat1d(1, 1, 0.25), 1).signal.at<double>(0), 0.25);
}

TEST(Traces, NoiseAndAWrongRateAreCalledDoubtful) {
  cv::Mat1d noise(1, 1000);
  cv::RNG(4).fill(noise, cv::RNG::UNIFORM, 0, 1);
  EXPECT_THAT(recoverTrace(noise, 1).warningCodes, Contains("trace-unpredictable"));
  EXPECT_TRUE(recoverTrace(convert(tones(1000, 0.05, 0.4, 5)), 0.5).doubtful);
}

TEST(Traces, NameEachBadArgument) {
  EXPECT_FAILS_WITH(recoverTrace(cv::Mat1d(2, 2, 0.0), 1), "one row or one column");
  EXPECT_FAILS_WITH(recoverTrace(cv::Mat1d(1, 2, 0.0), 0), "`lambda` is 0");
  EXPECT_FAILS_WITH(recoverTrace(cv::Mat1d(1, 2, std::nan("")), 1), "no sample");
}

}  // namespace
}  // namespace unfold
