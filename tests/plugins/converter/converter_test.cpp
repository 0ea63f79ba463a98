#include "unfold/converter.hpp"

#include <unistd.h>

#include <fstream>

#include "same.hpp"
#include "support/failure.hpp"
#include "unfold/files.hpp"

namespace unfold::testing {
namespace {

namespace fs = std::filesystem;

std::string encoded(const Image& image, const std::string& format, double scale = 0) {
  return encodeImage(image, {.format = format, .scale = scale, .compression = ""});
}

Image decoded(const std::string& bytes) {
  return ImageReader::fromMemory(bytes).read();
}

cv::Mat randomImage(cv::RNG& random, int depth, int channels) {
  cv::Mat pixels(random.uniform(1, 40), random.uniform(1, 40), CV_MAKETYPE(depth, channels));
  const double top = depth == CV_8U ? 256 : depth == CV_32S ? 4e6 : 65536;
  random.fill(pixels, cv::RNG::UNIFORM, depth == CV_8U || depth == CV_16U ? 0 : -top, top);
  return pixels;
}

TEST(Converter, EveryFormatRoundTrips) {
  struct Case {
    std::string format;
    std::vector<int> depths;
    std::vector<int> channels;
  };
  const std::vector<int> everyDepth{CV_8U, CV_8S, CV_16U, CV_16S, CV_32S, CV_32F, CV_64F};
  cv::RNG random(1);
  for (const Case& test :
       {Case{"png", {CV_8U, CV_16U}, {1, 2, 3, 4}}, Case{"exr", {CV_8U, CV_16U, CV_32F}, {1, 2, 3, 4}},
        Case{"exr", {CV_16S, CV_32S}, {1, 3}}, Case{"tif", everyDepth, {1, 2, 3, 4}},
        Case{"npy", everyDepth, {1, 2, 3, 4}}, Case{"pnm", {CV_8U, CV_16U}, {1, 3}},
        Case{"pfm", {CV_32F}, {1, 3}}}) {
    for (const int depth : test.depths) {
      for (const int channels : test.channels) {
        const Image image{randomImage(random, depth, channels), {random.uniform(100.0, 300.0)}};
        const Image back = decoded(encoded(image, test.format));
        SCOPED_TRACE(test.format + " " + cv::typeToString(image.pixels.type()));
        EXPECT_TRUE(sameValues(back.pixels, image.pixels));
        if (test.format != "npy" && test.format != "pfm") {
          EXPECT_EQ(back.lambda, image.lambda);
        }
      }
    }
  }
}

TEST(Converter, WritesARegionOfALargerImage) {
  cv::Mat whole(20, 20, CV_16UC3);
  cv::RNG(2).fill(whole, cv::RNG::UNIFORM, 0, 65536);
  const cv::Mat region = whole(cv::Rect(3, 4, 7, 9));
  for (const char* format : {"png", "exr", "tif", "npy", "ppm", "pfm"}) {
    EXPECT_TRUE(sameValues(decoded(encoded({region}, format)).pixels, region)) << format;
  }
}

TEST(Converter, RadianceKeepsEightBitsOfTheBrightestChannel) {
  cv::Mat3f light(30, 30);
  cv::RNG(3).fill(light, cv::RNG::UNIFORM, 512, 1024);
  EXPECT_LE(cv::norm(decoded(encoded({light}, "hdr")).pixels, light, cv::NORM_INF), 1024 / 256);
}

TEST(Converter, RefusesValuesThatTheFormatCannotHold) {
  const auto single = [](double value) { return Image{cv::Mat1d(1, 1, value)}; };
  EXPECT_FAILS_WITH(encoded(single(65536), "png"), "`scale` 0.5");
  EXPECT_FAILS_WITH(encoded(single(-1), "png"), "negative");
  EXPECT_FAILS_WITH(encoded(single(0.5), "pgm"), "fractional");
  EXPECT_FAILS_WITH(encoded(single(HUGE_VAL), "png"), "infinite");
  EXPECT_FAILS_WITH(encoded(single(-1), "hdr"), "negative");
  EXPECT_FAILS_WITH(encoded(single(1e300), "exr"), "does not fit");
  EXPECT_FAILS_WITH(encodeImage(single(70000), {.format = "exr", .depth = CV_16F, .compression = ""}),
                    "65504");
  EXPECT_TRUE(sameValues(decoded(encoded(single(0.26), "png", 10)).pixels, single(3).pixels));
}

TEST(Converter, RefusesBadArguments) {
  const Image pixel{cv::Mat1b(1, 1, 7)};
  EXPECT_FAILS_WITH(encoded({}, "png"), "no pixels");
  EXPECT_FAILS_WITH(encoded({cv::Mat::zeros(2, 2, CV_8UC(5))}, "tif"), "5 channels");
  EXPECT_FAILS_WITH(encoded(pixel, "gif"), ".gif");
  EXPECT_FAILS_WITH(encoded(pixel, "png", -1), "scale");
  EXPECT_FAILS_WITH(encodeImage(pixel, {.format = "png", .compression = "piz"}), "piz");
  const std::string bytes = encoded(pixel, "png");
  EXPECT_FAILS_WITH(ImageReader::fromMemory(bytes).read(1), "no page 1");
}

TEST(Converter, ATruncatedFileIsAnErrorOrStillWhole) {
  cv::Mat3w pixels(5, 9);
  cv::RNG(4).fill(pixels, cv::RNG::UNIFORM, 0, 65536);
  for (const char* format : {"png", "exr", "tif", "npy", "ppm", "pfm", "hdr"}) {
    const std::string bytes = encoded({pixels}, format);
    const cv::Mat whole = decoded(bytes).pixels;
    size_t errors = 0;
    for (size_t length = 0; length < bytes.size(); ++length) {
      try {
        EXPECT_TRUE(sameValues(decoded(bytes.substr(0, length)).pixels, whole)) << format << " " << length;
      } catch (const cv::Exception&) {
        ++errors;
      }
    }
    // Only the optional fields at the end of a TIFF may go missing unnoticed.
    EXPECT_GE(errors + (format == std::string("tif") ? 20 : 0), bytes.size()) << format;
  }
}

TEST(Converter, DamagedFilesThrowOnlyOurError) {
  cv::RNG random(5);
  for (const char* format : {"png", "exr", "tif", "npy", "ppm", "pfm", "hdr"}) {
    const std::string bytes = encoded({randomImage(random, CV_16U, 3), {256}}, format);
    int errors = 0;
    for (int trial = 0; trial < 300; ++trial) {
      std::string damaged = bytes;
      const int reach = static_cast<int>(trial % 2 == 0 ? std::min<size_t>(bytes.size(), 40) : bytes.size());
      for (int i = 0; i < 3; ++i)
        damaged[random.uniform(0, reach)] = static_cast<char>(random.uniform(0, 256));
      errors += failureOf([&] { decoded(damaged); }).starts_with("image in memory: ") ? 1 : 0;
    }
    EXPECT_GT(errors, 30) << format;
  }
}

class Files : public ::testing::Test {
 protected:
  void SetUp() override { fs::create_directory(folder); }
  void TearDown() override { fs::remove_all(folder); }
  long entries() const { return std::distance(fs::directory_iterator(folder), {}); }

  const fs::path folder = fs::temp_directory_path() / ("unfold-files-" + std::to_string(::getpid()));
  const fs::path path = folder / "out.npy";
};

TEST_F(Files, AnOutputAppearsOnlyAtCommit) {
  std::ofstream(path) << "old";
  OutputFile(path).write("abandoned");
  EXPECT_EQ(entries(), 1);
  OutputFile file(path);
  file.write("new");
  EXPECT_EQ(InputFile(path).bytes(), "old");
  file.commit();
  EXPECT_EQ(InputFile(path).bytes(), "new");
  EXPECT_EQ(entries(), 1);
  EXPECT_FAILS_WITH(InputFile(path, 2), "limit of 2 bytes");
}

TEST_F(Files, TwoWritersOfOneNameDoNotMix) {
  std::ofstream(folder / ".out.npy.0.part") << "left by a killed process";
  OutputFile first(path);
  OutputFile second(path);
  first.write("first");
  second.write("second");
  first.commit();
  EXPECT_EQ(InputFile(path).bytes(), "first");
  second.commit();
  EXPECT_EQ(InputFile(path).bytes(), "second");
  EXPECT_EQ(entries(), 1);
}

TEST_F(Files, AStackMustBeWholeAndUniform) {
  ImageWriter writer(path, {}, 2);
  writer.add({cv::Mat1b(2, 3, 1)});
  EXPECT_FAILS_WITH(writer.commit(), "only 1 of 2");
  EXPECT_FAILS_WITH(writer.add({cv::Mat1b(3, 3, 1)}), "differs");
  writer.add({cv::Mat1b(2, 3, 2)});
  writer.commit();
  EXPECT_TRUE(sameValues(ImageReader(path).read(1).pixels, cv::Mat1b(2, 3, 2)));
  EXPECT_FAILS_WITH(readImage(path), "stack of 2");
}

}  // namespace
}  // namespace unfold::testing
