#include "unfold/filter.hpp"

#include <future>

#include "support/failure.hpp"
#include "support/scenes.hpp"

namespace unfold::testing {
namespace {

TEST(Filter, ReadsAndWritesRegionsInPlace) {
  const cv::Mat scene = wavyScene({50, 40}, 3, 900);
  cv::Mat canvas(60, 70, CV_32FC3, cv::Scalar::all(-1));
  cv::Mat region = canvas(cv::Rect(7, 9, 50, 40));
  foldedAt(scene, 256).copyTo(region);
  unfold(region, region, 256);
  EXPECT_EQ(differingShare(canvas(cv::Rect(7, 9, 50, 40)), scene), 0);
  EXPECT_EQ(cv::countNonZero(canvas.reshape(1) == -1), 3 * (60 * 70 - 50 * 40));
}

TEST(Filter, ChangesTheTypeOfAnImageInPlaceAndTakesUMats) {
  const cv::Mat scene = wavyScene({50, 40}, 3, 900);
  cv::Mat image;
  foldedAt(scene, 256).convertTo(image, CV_8U);
  cv::UMat device;
  image.copyTo(device);
  unfold(image, image, 256);
  EXPECT_EQ(differingShare(image, scene), 0);
  unfold(device, device, 256);
  EXPECT_EQ(differingShare(device.getMat(cv::ACCESS_READ), scene), 0);
}

TEST(Filter, LeavesTheDestinationAloneAfterAnError) {
  const cv::Mat1b codes(3, 3, 9);
  cv::Mat1f kept(3, 3, 5.0F);
  EXPECT_FAILS_WITH(unfold(codes, kept, -2), "lambda is -2");
  cv::Mat1b narrow;
  EXPECT_FAILS_WITH(Filter::create(optionsAt(256))->process(codes, kept, narrow),
                    "folds is fixed to the type");
  EXPECT_EQ(cv::countNonZero(kept == 5), 9);
}

TEST(Filter, ServesSeveralSizesAndThreadsAtOnce) {
  const cv::Ptr<Filter> filter = Filter::create(optionsAt(256));
  const auto foldsAt = [&](int side) {
    cv::Mat image, folds;
    filter->process(foldedAt(clutteredScene({side, side + 5}, 3, 900), 256), image, folds);
    return folds;
  };
  std::vector<std::future<cv::Mat>> running;
  for (const int side : {20, 40, 60}) running.push_back(std::async(std::launch::async, foldsAt, side));
  for (int i = 0; i < 3; ++i) EXPECT_EQ(differingShare(running[i].get(), foldsAt(20 * (i + 1))), 0);
}

TEST(Filter, SavesAndLoadsEveryOption) {
  Options options = optionsAt(0.1, Preset::Best);
  options.epsilon = {0.1, 1.0 / 3};
  options.isSigned = options.doublePrecision = true;
  options.model = {1, 2, 250};
  for (const char* suffix : {".yml", ".xml", ".json"}) {
    const std::string path = cv::tempfile(suffix);
    Filter::create(options)->save(path);
    const Options loaded = cv::Algorithm::load<Filter>(path)->getOptions();
    std::remove(path.c_str());
    for (const OptionInfo& info : optionTable())
      EXPECT_EQ(getOption(loaded, info.name), getOption(options, info.name));
    EXPECT_TRUE(loaded.doublePrecision);
    EXPECT_EQ(loaded.model, options.model);
  }
}

TEST(Filter, ReadsSettingsAsPeopleTypeThem) {
  const auto load = [](const std::string& body) {
    return cv::Algorithm::loadFromString<Filter>("%YAML:1.0\n---\nfilter:\n" + body)->getOptions();
  };
  const Options options = load("  lambda: [256, 200.5, 100]\n  signed: 1\n  preset: Fast\n");
  EXPECT_EQ(options.lambda, (std::vector{256.0, 200.5, 100.0}));
  EXPECT_TRUE(options.isSigned);
  EXPECT_EQ(options.preset, Preset::Fast);
  EXPECT_FAILS_WITH(load("  lamda: 256\n"), "lamda");
  EXPECT_FAILS_WITH(load("  version: 2\n"), "format version 2");
}

TEST(Filter, LeavesTheDestinationAloneIfAnotherOutputIsNoImage) {
  const cv::Mat codes = cv::Mat::zeros(4, 4, CV_8U);
  cv::Mat dst;
  std::vector<int> folds;
  EXPECT_FAILS_WITH(Filter::create(optionsAt(256))->process(codes, dst, folds), "folds cannot hold an image");
  EXPECT_TRUE(dst.empty());
}

}  // namespace
}  // namespace unfold::testing
