#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfInputFile.h>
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

TEST(ExrHeader, PastThePixelLimitIsRefused) {
  std::string bytes = asExr({cv::Mat1f(1, 1, 0.5F)});
  const size_t maximum = bytes.find("dataWindow") + sizeof "dataWindow" + sizeof "box2i" + 4 + 8;
  bytes[maximum + 2] = bytes[maximum + 6] = 1;
  EXPECT_FAILS_WITH(ImageReader::fromMemory(bytes), "65537x65537, past the limit");
}

}  // namespace
}  // namespace unfold::testing
