#include <ImfChannelList.h>
#include <ImfDoubleAttribute.h>
#include <ImfFrameBuffer.h>
#include <ImfInputFile.h>
#include <ImfIntAttribute.h>
#include <ImfOutputFile.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>
#include <ImfStdIO.h>

#include "same.hpp"
#include "support/failure.hpp"
#include "support/shared_data.hpp"
#include "unfold/converter.hpp"

namespace unfold::testing {
namespace {

class Exr : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is not there";
  }

  const std::filesystem::path folder = sharedData("formats/exr");
};

std::string asExr(const Image& image, double scale = 0) {
  return encodeImage(image, {.format = "exr", .scale = scale, .compression = "none"});
}

/// What OpenEXR itself finds in a file.
struct Plain {
  Imf::Header header;
  cv::Mat1f samples;
};

Plain readPlain(Imf::IStream& stream, const std::string& channel) {
  Imf::InputFile file(stream);
  const Imath::Box2i window = file.header().dataWindow();
  Plain plain{file.header(), cv::Mat1f(window.size().y + 1, window.size().x + 1)};
  Imf::FrameBuffer buffer;
  buffer.insert(channel, Imf::Slice::Make(Imf::FLOAT, plain.samples.data, window));
  file.setFrameBuffer(buffer);
  file.readPixels(window.min.y, window.max.y);
  return plain;
}

Plain readPlain(const std::string& bytes, const std::string& channel) {
  Imf::StdISStream stream;
  stream.str(bytes);
  return readPlain(stream, channel);
}

cv::Mat channelOf(const cv::Mat& pixels, int index) {
  cv::Mat plane;
  cv::extractChannel(pixels, plane, index);
  return plane;
}

TEST_F(Exr, EveryFlatImageReadsAndSurvivesWriting) {
  int seen = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name.starts_with("v2_")) continue;
    SCOPED_TRACE(name);
    const Image image = readImage(entry.path());
    Imf::StdIFStream stream(entry.path().c_str());
    const Imf::Header header = Imf::InputFile(stream).header();
    const bool grey = image.pixels.channels() < 3;
    const Plain copy = readPlain(asExr(image), grey ? "Y" : "R");
    EXPECT_TRUE(sameValues(copy.samples, channelOf(image.pixels, grey ? 0 : 2)));
    EXPECT_EQ(copy.header.dataWindow(), header.dataWindow());
    EXPECT_EQ(copy.header.displayWindow(), header.displayWindow());
    EXPECT_EQ(copy.header.pixelAspectRatio(), header.pixelAspectRatio());
    EXPECT_EQ(Imf::hasOwner(copy.header), Imf::hasOwner(header));
    if (Imf::hasChromaticities(header)) {
      EXPECT_EQ(Imf::chromaticities(copy.header), Imf::chromaticities(header));
    }
    if (header.channels().findChannel("RY") == nullptr) {
      stream.seekg(0);
      EXPECT_TRUE(
          sameValues(copy.samples, readPlain(stream, grey ? header.channels().begin().name() : "R").samples));
    }
    ++seen;
  }
  EXPECT_GT(seen, 30);
}

TEST_F(Exr, LuminanceChromaBecomesColour) {
  const std::filesystem::path path = folder / "Chromaticities_Rec709_YC.exr";
  Imf::RgbaInputFile file(path.c_str());
  const Image image = readImage(path);
  std::vector<Imf::Rgba> row(image.pixels.cols);
  file.setFrameBuffer(row.data(), 1, 0);
  file.readPixels(200);
  EXPECT_EQ(image.pixels.at<cv::Vec3f>(200, 300), cv::Vec3f(row[300].b, row[300].g, row[300].r));
  EXPECT_THAT(image.loss, ::testing::HasSubstr("chroma"));
}

TEST_F(Exr, AViewIsChosenByName) {
  const std::filesystem::path path = folder / "MultiView_Fog.exr";
  ReadOptions options;
  options.part = "right";
  const Image right = readImage(path, options);
  EXPECT_THAT(right.source.parts, ::testing::ElementsAre("left", "right"));
  Imf::StdIFStream stream(path.c_str());
  EXPECT_TRUE(sameValues(right.pixels, readPlain(stream, "right.Y").samples));
}

TEST_F(Exr, DeepDataIsRefusedByName) {
  EXPECT_FAILS_WITH(readImage(folder / "v2_LowResLeftView_Trunks.exr"), "deep data");
}

TEST(ExrCounts, AreDividedForViewersAndComeBackExactly) {
  const cv::Mat1w counts = (cv::Mat1w(1, 3) << 0, 200, 65535);
  const cv::Mat1b bytes = (cv::Mat1b(1, 2) << 51, 255);
  EXPECT_EQ(readPlain(asExr({counts, {200}}), "Y").samples(1), 1);
  EXPECT_EQ(readPlain(asExr({counts}), "Y").samples(2), 1);
  EXPECT_EQ(readPlain(asExr({bytes}), "Y").samples(0), 0.2F);
  EXPECT_EQ(readPlain(asExr({counts, {200}}, 1), "Y").samples(1), 200);
  EXPECT_EQ(readPlain(asExr({counts}), "Y").header.channels()["Y"].type, Imf::FLOAT);

  const cv::Mat1f awkward = (cv::Mat1f(1, 4) << 16777215, 8388607, -3, NAN);
  const cv::Mat1f halves = (cv::Mat1f(1, 2) << 200.5, 1003.5);
  for (const cv::Mat& pixels : {cv::Mat(counts), cv::Mat(awkward), cv::Mat(halves)}) {
    const std::string file = asExr({.pixels = pixels, .lambda = {211}, .counts = true});
    EXPECT_TRUE(sameValues(ImageReader::fromMemory(file).read().pixels, pixels));
  }
}

TEST(ExrSamples, UnsignedIntegersKeepAllTheirBits) {
  std::array<std::uint32_t, 3> rgb{4294967295, 16777217, 5};
  Imf::Header header(1, 1);
  Imf::FrameBuffer buffer;
  for (int c = 0; c < 3; ++c) {
    const std::string name(1, "RGB"[c]);
    header.channels().insert(name, Imf::Channel(Imf::UINT));
    buffer.insert(name, Imf::Slice::Make(Imf::UINT, &rgb[c], header.dataWindow()));
  }
  Imf::StdOSStream stream;
  {
    Imf::OutputFile file(stream, header);
    file.setFrameBuffer(buffer);
    file.writePixels(1);
  }
  const std::string bytes = stream.str();
  EXPECT_TRUE(
      sameValues(ImageReader::fromMemory(bytes).read().pixels, cv::Mat3d(1, 1, {5, 16777217, 4294967295})));
}

/// One row that OpenEXR itself has written, with channel c holding `values` times c + 1.
std::string foreignExr(Imf::Header header, const std::vector<std::string>& names, const cv::Mat1f& values) {
  header.displayWindow() = header.dataWindow() = {{0, 0}, {values.cols - 1, 0}};
  std::vector<cv::Mat1f> planes;
  Imf::FrameBuffer buffer;
  for (const std::string& name : names) {
    planes.emplace_back(values * static_cast<double>(planes.size() + 1));
    header.channels().insert(name, Imf::Channel(Imf::FLOAT));
    buffer.insert(name, Imf::Slice::Make(Imf::FLOAT, planes.back().data, header.dataWindow()));
  }
  Imf::StdOSStream stream;
  {
    Imf::OutputFile file(stream, header);
    file.setFrameBuffer(buffer);
    file.writePixels(1);
  }
  return stream.str();
}

TEST(ExrHeader, AnEditedImageIsNotRounded) {
  Imf::Header header;
  for (const auto& [name, value] : {std::pair("divisor", "200"), {"lambda", "200"}, {"whole", "true"}})
    header.insert(std::string("unfold:") + name, Imf::StringAttribute(value));
  const cv::Mat1f graded = (cv::Mat1f(1, 3) << 0.001F, 0.0123F, 3.5F);
  const std::string bytes = foreignExr(header, {"Y"}, graded);
  const Image image = ImageReader::fromMemory(bytes).read();
  EXPECT_THAT(image.source.warnings, ::testing::ElementsAre(::testing::HasSubstr("edited")));
  const std::string copy = encodeImage(image, {.format = "exr", .compression = "", .keepSamples = true});
  EXPECT_LT(cv::norm(readPlain(copy, "Y").samples / graded - 1, cv::NORM_INF), 2e-7);
}

TEST(ExrHeader, TheRateMayBeANumber) {
  const auto rateOf = [](const Imf::Attribute& attribute) {
    Imf::Header header;
    header.insert("unfold:lambda", attribute);
    const std::string bytes = foreignExr(header, {"R", "G", "B"}, cv::Mat1f(1, 1, 1.0F));
    return ImageReader::fromMemory(bytes).read().lambda;
  };
  EXPECT_EQ(rateOf(Imf::IntAttribute(256)), std::vector{256.0});
  EXPECT_EQ(rateOf(Imf::FloatAttribute(1048577)), std::vector{1048577.0});
  EXPECT_EQ(rateOf(Imf::DoubleAttribute(2 * CV_PI)), std::vector{2 * CV_PI});
  EXPECT_EQ(rateOf(Imf::V3fAttribute({1, 2, 3})), (std::vector{3.0, 2.0, 1.0}));
}

TEST(ExrLayers, TheCombinedPassComesBeforeTheOthers) {
  for (const std::string layer : {"ViewLayer.Combined.", "beauty.", ""}) {
    const std::string bytes =
        foreignExr({}, {layer + "B", layer + "G", layer + "R", "Scene.AO.R", "Scene.AO.G", "Scene.AO.B", "Z"},
                   cv::Mat1f(1, 1, 1.0F));
    EXPECT_TRUE(sameValues(ImageReader::fromMemory(bytes).read().pixels, cv::Mat3f(1, 1, {1, 2, 3})))
        << layer;
  }
}

TEST(ExrZip, OpenExrReadsWhatWeCompress) {
  cv::RNG random(6);
  for (const char* compression : {"zip", "zips", "none"}) {
    for (const int rows : {1, 16, 333}) {
      // The upper rows shrink, and the lower ones are stored as they are.
      cv::Mat pixels(rows, 211, CV_32FC4);
      random.fill(cv::Mat(rows, 211 * 16, CV_8U, pixels.data), cv::RNG::UNIFORM, 0, 256);
      pixels.rowRange(0, rows / 2).setTo(cv::Scalar(1, 2.5, 3, 0.5));
      Imf::Header kept({{0, 0}, {9, 9}}, {{-5, -7}, {205, rows - 8}});
      kept.insert(std::string(40, 'n'), Imf::IntAttribute(1));
      const std::string bytes =
          encodeImage({.pixels = pixels, .attributes = kept}, {.format = "exr", .compression = compression});
      for (int c = 0; c < 4; ++c)
        EXPECT_TRUE(sameValues(readPlain(bytes, std::string(1, "BGRA"[c])).samples, channelOf(pixels, c)))
            << compression;
    }
  }
}

TEST(ExrHeader, PastThePixelLimitIsRefused) {
  std::string bytes = asExr({cv::Mat1f(1, 1, 0.5F)});
  const size_t maximum = bytes.find("dataWindow") + sizeof "dataWindow" + sizeof "box2i" + 4 + 8;
  bytes[maximum + 2] = bytes[maximum + 6] = 1;
  EXPECT_FAILS_WITH(ImageReader::fromMemory(bytes), "65537x65537, past the limit");
}

}  // namespace
}  // namespace unfold::testing
