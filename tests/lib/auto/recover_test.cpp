#include "unfold/recover.hpp"

#include "support/failure.hpp"
#include "support/scenes.hpp"

namespace unfold::testing {
namespace {

class EveryPreset : public ::testing::TestWithParam<Preset> {
 protected:
  static Options at(double rate) { return optionsAt(rate, GetParam()); }
};
INSTANTIATE_TEST_SUITE_P(Recover, EveryPreset,
                         ::testing::Values(Preset::Fast, Preset::Default, Preset::Best));

TEST_P(EveryPreset, UnfoldsEveryShapeAndDepth) {
  for (const cv::Size size : {cv::Size(1, 1), {1, 90}, {90, 1}, {2, 3}, {67, 45}, {530, 35}}) {
    for (const int channels : {1, 3}) {
      const cv::Mat scene = wavyScene(size, channels, 600);
      for (const int depth : {CV_8U, CV_16U, CV_32S, CV_16F, CV_32F, CV_64F}) {
        cv::Mat codes;
        foldedAt(scene, 200).convertTo(codes, depth);
        EXPECT_EQ(differingShare(recover(codes, at(200)).image, scene), 0) << size << " depth " << depth;
      }
    }
  }
}

TEST_P(EveryPreset, KeepsASmoothImageExactHundredsOfFoldsDeep) {
  cv::Mat3f scene(20, 1500);
  for (int y = 0; y < scene.rows; ++y) {
    for (int x = 0; x < scene.cols; ++x)
      scene(y, x) = cv::Vec3i(39 * x + y, 39 * (1499 - x) + 30 * y, 20 * x);
  }
  const Result result = recover(foldedAt(scene, 100), at(100));
  EXPECT_EQ(differingShare(result.image, scene), 0);
  EXPECT_EQ(result.summary.maxFold, (39 * 1499 + 30 * 19) / 100);
  EXPECT_FALSE(result.summary.doubtful);
}

TEST_P(EveryPreset, IsCongruentNeverNegativeAndTrueToItsAnchors) {
  for (int seed = 1; seed <= 6; ++seed) {
    cv::RNG random(seed);
    const cv::Size size(random.uniform(1, 70), random.uniform(1, 70));
    const int rate = random.uniform(2, 300);
    cv::Mat3i codes(size);
    cv::Mat3i anchors(size);
    random.fill(codes, cv::RNG::UNIFORM, 0, rate);
    random.fill(anchors, cv::RNG::UNIFORM, -200, 9);
    anchors = cv::max(anchors.reshape(1), 0).operator cv::Mat().reshape(3);
    SideInfo side;
    if (seed % 2 == 0) side.anchors = anchors;

    const Result result = recover(codes, at(rate), side);
    cv::Mat expected;
    cv::Mat(result.folds * rate + codes).convertTo(expected, CV_32F);
    EXPECT_EQ(differingShare(result.image, expected), 0);
    EXPECT_TRUE(cv::checkRange(result.folds, true, nullptr, 0, kMaxFold));
    EXPECT_TRUE(cv::checkRange(result.confidence, true, nullptr, 0, 1.000001));
    const cv::Mat known = anchors.reshape(1);
    if (seed % 2 == 0) {
      EXPECT_EQ(cv::countNonZero((known > 0) & (result.folds.reshape(1) + 1 != known)), 0);
    }
  }
}

TEST_P(EveryPreset, IgnoresScalingByAPowerOfTwoAndTheThreadCount) {
  const cv::Mat codes = foldedAt(clutteredScene({150, 70}, 3, 900), 250);
  const Result result = recover(codes, at(250));
  EXPECT_EQ(differingShare(recover(codes / 1024, at(250.0 / 1024)).folds, result.folds), 0);
  const int threads = cv::getNumThreads();
  cv::setNumThreads(1);
  const Result serial = recover(codes, at(250));
  cv::setNumThreads(threads);
  EXPECT_EQ(differingShare(serial.folds, result.folds), 0);
  EXPECT_EQ(differingShare(serial.confidence, result.confidence), 0);
}

TEST_P(EveryPreset, ReportsRisingProgressAndCanBeCancelled) {
  const cv::Mat codes = foldedAt(clutteredScene({64, 64}, 3, 900), 256);
  std::vector<double> heard;
  recover(codes, at(256), {}, [&](double done) { return heard.push_back(done), true; });
  EXPECT_TRUE(std::is_sorted(heard.begin(), heard.end()));
  EXPECT_EQ(heard.back(), 1);
  EXPECT_THROW(recover(codes, at(256), {}, [](double done) { return done == 0; }), Cancelled);
}

TEST_P(EveryPreset, CallsNoiseDoubtful) {
  for (const int side : {96, 300}) {
    cv::Mat3b noise(side, side);
    cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
    const Summary summary = recover(noise, at(256)).summary;
    EXPECT_TRUE(summary.doubtful) << side;
    EXPECT_GT(summary.expectedWrong, 0.05) << side;
    // A large one is told from a sample, which spares it the slow path.
    EXPECT_EQ(summary.warnings.at(0).find("looks like noise") != std::string::npos, side == 300);
  }
}

TEST(Recover, HasLessConfidenceWhereItIsWrong) {
  const cv::Mat scene = clutteredScene({200, 160}, 3, 2000);
  const Result result = recover(foldedAt(scene, 256), optionsAt(256));
  const cv::Mat right = result.image.reshape(1) == scene.reshape(1);
  ASSERT_GT(cv::countNonZero(~right), 0);
  EXPECT_LT(cv::mean(result.confidence.reshape(1), ~right)[0],
            cv::mean(result.confidence.reshape(1), right)[0] - 0.02);
}

TEST(Recover, HasOneMemberForEachTolerance) {
  Options options = optionsAt(256, Preset::Fast);
  options.epsilon = {0.05, 0.2, 0.4};
  options.keepMembers = true;
  const Result result = recover(foldedAt(clutteredScene({120, 90}, 3, 1500), 256), options);
  const std::vector<Member>& members = result.summary.members;
  ASSERT_EQ(members.size(), 3);
  EXPECT_EQ(members[1].epsilon, 0.2);
  EXPECT_GT(members[0].components, members[1].components);
  EXPECT_GT(members[1].components, members[2].components);
  cv::Mat majority = members[0].folds.reshape(1).clone();
  members[1].folds.reshape(1).copyTo(majority, members[1].folds.reshape(1) == members[2].folds.reshape(1));
  EXPECT_EQ(differingShare(majority, result.folds), 0);
}

TEST(Recover, SaysWhenTheLevelIsOpenAndTakesItFromTheUser) {
  const cv::Mat scene = wavyScene({90, 90}, 1, 600) + 650;
  const cv::Mat codes = foldedAt(scene, 256);
  const Result open = recover(codes, optionsAt(256));
  EXPECT_TRUE(open.summary.levelOpen);
  EXPECT_EQ(differingShare(open.image + 512, scene), 0);
  EXPECT_FALSE(recover(foldedAt(scene - 650, 256), optionsAt(256)).summary.levelOpen);

  for (const auto& [name, value] : {std::pair("dark-level", "600"), std::pair("max-fold", "4")}) {
    Options options = optionsAt(256);
    setOption(options, name, value);
    const Result fixed = recover(codes, options);
    EXPECT_EQ(differingShare(fixed.image, scene), 0) << name;
    EXPECT_FALSE(fixed.summary.levelOpen);
  }
  SideInfo side;
  side.anchors = cv::Mat1b::zeros(scene.size());
  side.anchors.at<uchar>(0, 0) = 2 + 1;
  EXPECT_EQ(differingShare(recover(codes, optionsAt(256), side).image, scene), 0);
}

TEST(Recover, NamesWhatIsWrongWithItsArguments) {
  const cv::Mat1b codes(4, 6, 200);
  EXPECT_FAILS_WITH(recover({}, optionsAt(256)), "empty");
  EXPECT_FAILS_WITH(recover(codes, {}), "lambda is not set");
  EXPECT_FAILS_WITH(recover(codes, optionsAt(0)), "lambda is 0");
  EXPECT_FAILS_WITH(recover(codes, optionsAt(NAN)), "lambda is nan");
  EXPECT_FAILS_WITH(recover(codes, optionsAt(200)), "`overshoot`");
  EXPECT_FAILS_WITH(recover(cv::Mat::zeros(2, 2, CV_8UC(5)), optionsAt(256)), "5 channels");
  EXPECT_FAILS_WITH(recover(cv::Mat1f(3, 3, NAN), optionsAt(256)), "every pixel");
  SideInfo side;
  side.mask = cv::Mat1b(6, 4, 1);
  EXPECT_FAILS_WITH(recover(codes, optionsAt(256), side), "the mask is 4x6");
  side = {};
  side.anchors = cv::Mat1f(4, 6, 0.5F);
  EXPECT_FAILS_WITH(recover(codes, optionsAt(256), side), "whole number");

  cv::Mat1b ramp(1, 120000);
  for (int x = 0; x < ramp.cols; ++x) ramp(x) = static_cast<uchar>(80 * x);
  EXPECT_FAILS_WITH(recover(ramp, optionsAt(256)), "folds deep");
}

TEST(Options, ComeBackFromTheirText) {
  Options options;
  for (const OptionInfo& info : optionTable()) {
    const std::string text = getOption(options, info.name);
    setOption(options, info.name, text);
    EXPECT_EQ(getOption(options, info.name), text);
  }
  setOption(options, "lambda", " 0.1, 256 ,+3e2");
  EXPECT_EQ(options.lambda, (std::vector{0.1, 256.0, 300.0}));
  setOption(options, "bayer", "gbrg");
  EXPECT_EQ(options.bayer, Bayer::GBRG);
  EXPECT_FAILS_WITH(setOption(options, "lambda", "1,,2"), "must be a positive number");
  EXPECT_FAILS_WITH(setOption(options, "max-fold", "2.5"), "whole number");
  EXPECT_FAILS_WITH(setOption(options, "preset", "1"), "one of fast, default, best");
  EXPECT_FAILS_WITH(setOption(options, "speed", "1"), "no option");
}

}  // namespace
}  // namespace unfold::testing
