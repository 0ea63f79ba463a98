// C++ that was written for release 0.1, and passes against it. Structs are filled in by position, so a field
// may be added only at the end, and with a default. Add to this file, but never change what it has.
#include <gtest/gtest.h>

#include <numbers>
#include <unfold/converter.hpp>
#include <unfold/files.hpp>
#include <unfold/filter.hpp>
#include <unfold/fold.hpp>
#include <unfold/frames.hpp>
#include <unfold/fusion.hpp>
#include <unfold/graph.hpp>
#include <unfold/series.hpp>

namespace {

std::filesystem::path stored(const char* name) {
  return std::filesystem::path(UNFOLD_COMPAT_DATA) / name;
}

cv::Mat scene() {
  return unfold::readImage(stored("scene.npy")).pixels;
}

bool isScene(const cv::Mat& image) {
  cv::Mat wanted;
  scene().convertTo(wanted, image.depth());
  return cv::norm(image, wanted, cv::NORM_INF) == 0;
}

cv::Mat folded(double rate) {
  const unfold::Sensor sensor{unfold::Bayer::None, 1, 0, 0, false, 1e9, true, {rate}, {}, false, 0, 0};
  const auto [codes, truth] = unfold::fold(scene(), sensor);
  return codes;
}

unfold::Options options() {
  const std::vector<double> none;
  return {{256},
          unfold::Preset::Default,
          unfold::Method::Auto,
          0.57,
          none,
          0,
          false,
          none,
          -1,
          -1,
          false,
          false,
          0,
          0,
          unfold::Bayer::None,
          false,
          false,
          {},
          true,
          true};
}

TEST(Release01, Recover) {
  const unfold::SideInfo side{{}, cv::Mat::ones(scene().size(), CV_8U), {}, {}};
  const auto [image, folds, confidence, summary] =
      unfold::recover(folded(256), options(), side, [](double) { return true; });
  EXPECT_TRUE(isScene(image));
  EXPECT_EQ(std::tuple(image.depth(), folds.depth(), confidence.depth()), std::tuple(CV_64F, CV_32S, CV_32F));
  EXPECT_EQ(std::tuple(summary.minFold, summary.maxFold, summary.doubtful, summary.levelOpen),
            std::tuple(0, 2, false, false));
  EXPECT_GT(summary.foldedShare, summary.expectedWrong);
  EXPECT_EQ(summary.warnings, std::vector<std::string>());
  const auto [evidence, partition, solve, vote, total] = summary.seconds;
  EXPECT_GT(total, 0);
  const auto& [epsilon, components, own] = summary.members.at(0);
  EXPECT_EQ(own.size(), image.size());
  EXPECT_THROW(unfold::recover(folded(256), options(), {}, [](double) { return false; }), unfold::Cancelled);
  EXPECT_FALSE(unfold::version().empty());
  static_assert(unfold::kMaxPixels >= 1 << 28 && unfold::kMaxFold >= 32767 &&
                unfold::kUnknownFold == INT_MIN);
}

TEST(Release01, Options) {
  unfold::Options chosen;
  unfold::setOption(chosen, "max-fold", "3");
  EXPECT_EQ(unfold::getOption(chosen, "max-fold"), "3");
  const unfold::OptionInfo& info = unfold::optionTable()[0];
  EXPECT_TRUE(info.name == "lambda" && info.kind == unfold::OptionInfo::Kind::Numbers && !info.help.empty());
  EXPECT_TRUE(info.minimum < info.maximum && info.choices.empty());
}

TEST(Release01, SavedFilter) {
  const auto filter = cv::Algorithm::load<unfold::Filter>(stored("filter.yml").string());
  const unfold::Options saved = filter->getOptions();
  EXPECT_EQ(saved.lambda, (std::vector<double>{256, 230, 200}));
  EXPECT_EQ(std::tuple(saved.preset, saved.darkLevel, saved.overshoot, saved.fill, saved.doublePrecision),
            std::tuple(unfold::Preset::Best, 2.5, 0.01, true, true));
  cv::Mat image;
  filter->process(unfold::readImage(stored("folded.png")).pixels, image, cv::noArray(), cv::noArray(), {},
                  {});
  EXPECT_TRUE(isScene(image));
  unfold::Filter::create(saved)->setOptions(options());
  unfold::unfold(folded(256), image, 256.0);
  EXPECT_TRUE(isScene(image));
}

TEST(Release01, Frames) {
  const std::vector<unfold::Exposure> frames{{folded(256), {256}, 1}, {folded(200), {200}, 1}};
  EXPECT_TRUE(isScene(unfold::merge(frames, options(), {}, {}).image));
  unfold::Sequence first(options());
  unfold::Sequence film = std::move(first);
  EXPECT_TRUE(isScene(film.next(folded(256), {}, {}).image));
  const auto [image, agreement, shifts] = unfold::fuse({scene(), scene()}, {{256}, {}, {1, 2}, true, 0.02});
  EXPECT_TRUE(isScene(image));
  const cv::Mat flat(8, 8, CV_32F, 9);
  EXPECT_EQ(unfold::recoverSeries({flat, flat}, options(), true, {}).size(), 2U);
  EXPECT_NEAR(unfold::interpolateFrames({flat, flat}, 0.5).at<double>(0), 9, 1e-6);
}

TEST(Release01, Files) {
  const unfold::ReadOptions reading{"", 0, unfold::ReadOptions::Align::Auto, {{}, false, false, 0}};
  const unfold::WriteOptions writing{"tif", CV_16U, 0, "zip"};
  const unfold::Image image{scene(), {256}, true, 0, 0, {}, {}, {"", "", false, {}, "", {}, {}}};
  const std::string bytes = unfold::encodeImage(image, writing);
  EXPECT_EQ(unfold::ImageReader::fromMemory(bytes, reading).read(0).lambda, image.lambda);
  EXPECT_EQ(unfold::ImageReader(stored("stack.tif"), reading).pages(), 2);
  EXPECT_EQ(unfold::storedDepth("a.png", {}, CV_32F), CV_16U);

  const std::filesystem::path path = ::testing::TempDir() + "unfold-compat.tif";
  EXPECT_TRUE(unfold::writeImage(path, image, writing).empty());
  unfold::ImageWriter writer(path, writing, 1);
  writer.add(image);
  writer.commit();
  EXPECT_EQ(unfold::InputFile(path, 1 << 20).bytes(), bytes);
  unfold::OutputFile file(path);
  file.write("text");
  file.seek(1);
  char letter = 0;
  file.read(&letter, 1);
  EXPECT_TRUE(letter == 'e' && file.position() == 2 && file.size() == 4);
  file.check();
  file.commit();
  std::filesystem::remove(path);
}

TEST(Release01, Graphs) {
  unfold::Graph path{20, {}};
  for (int i = 0; i < 19; ++i) path.edges.push_back({i, i + 1, 1});
  const unfold::GraphOptions band{3, unfold::GraphMethod::Auto, {}, {}, {}, 0, 8, 10, false};
  const auto [basis, extra, epsilon, components, amplification] = unfold::planGraph(path, 12, band, false);
  unfold::GraphSamples samples{basis, {1}, cv::Mat1d(1, 15), {}};
  samples.vertices.insert(samples.vertices.end(), extra.begin(), extra.end());
  const auto signal = [](int vertex) { return 1.7 * std::cos((vertex + 0.5) * std::numbers::pi / 20); };
  for (int i = 0; i < 15; ++i) samples.folded.at<double>(i) = std::remainder(signal(samples.vertices[i]), 1);
  const unfold::GraphResult result = unfold::recoverGraph(path, samples, band);
  EXPECT_NEAR(result.signal.at<double>(0), signal(0), 1e-6);
  EXPECT_TRUE(result.folds.cols == 15 && result.band == 3 && result.misfit < 1e-6 && result.levelOpen);
  EXPECT_TRUE(!result.doubtful && !result.unique && result.independence == unfold::Independence::NotChecked);
  EXPECT_EQ(result.epsilon.size(), result.components.size());
  EXPECT_LE(result.warnings.size(), 1U);
  EXPECT_EQ(unfold::planImage({10, 4}, 0.25, 0.1, {}, {}).extra.size(), 4U);
  static_assert(unfold::kMaxGraphVertices >= 2000 && unfold::kMaxExactSamples >= 160 &&
                unfold::kMaxPlanSize >= 30'000'000);
}

}  // namespace
