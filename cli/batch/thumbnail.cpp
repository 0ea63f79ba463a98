#include "batch/thumbnail.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include "unfold/pixels.hpp"
#include "unfold/tone_map.hpp"

// It needs FILE and size_t to be declared.
#include <jpeglib.h>

namespace unfold::cli {
namespace {

/// A place is marked if, in some channel, the mean confidence there is under this.
constexpr float kSureConfidence = 0.8F;

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t i = 0; i < bytes.size(); i += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - i);
    unsigned group = 0;
    for (size_t j = 0; j < 3; ++j) group = group << 8 | (j < count ? static_cast<uchar>(bytes[i + j]) : 0);
    for (size_t j = 0; j < 4; ++j) text += j <= count ? kDigits[group >> (18 - 6 * j) & 63] : '=';
  }
  return text;
}

/// JPEG is a tenth of PNG's size, which is what lets one page hold a whole night's frames.
std::string dataUrl(cv::Mat picture) {
  jpeg_error_mgr errors{};
  jpeg_compress_struct jpeg{};
  jpeg.err = jpeg_std_error(&errors);
  // Running out of memory is the only error that these pictures can meet.
  errors.error_exit = [](j_common_ptr) { throw std::bad_alloc(); };
  jpeg_create_compress(&jpeg);
  const std::unique_ptr<jpeg_compress_struct, void (*)(j_compress_ptr)> owner(&jpeg, jpeg_destroy_compress);
  unsigned char* bytes = nullptr;
  unsigned long length = 0;
  jpeg_mem_dest(&jpeg, &bytes, &length);
  jpeg.image_width = picture.cols;
  jpeg.image_height = picture.rows;
  jpeg.input_components = picture.channels();
  jpeg.in_color_space = picture.channels() == 1 ? JCS_GRAYSCALE : JCS_EXT_BGR;
  jpeg_set_defaults(&jpeg);
  jpeg.optimize_coding = TRUE;
  jpeg_start_compress(&jpeg, TRUE);
  for (int y = 0; y < picture.rows; ++y) {
    JSAMPROW row = picture.ptr(y);
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  const std::unique_ptr<void, void (*)(void*)> buffer(bytes, std::free);
  return "data:image/jpeg;base64," + base64({reinterpret_cast<char*>(bytes), length});
}

/// The mean of each square of pixels, as CV_32F with at most `side` of them to a side. NaN counts as 0.
cv::Mat shrunk(const cv::Mat& image, int side) {
  const cv::Mat pixels = withoutAlpha(image);
  const int channels = pixels.channels();
  const int step = (std::max(pixels.cols, pixels.rows) + side - 1) / side;
  cv::Mat small =
      cv::Mat::zeros((pixels.rows + step - 1) / step, (pixels.cols + step - 1) / step, CV_32FC(channels));
  cv::Mat band;
  cv::Mat means;
  for (int y = 0; y < small.rows; ++y) {
    pixels.rowRange(y * step, std::min(pixels.rows, (y + 1) * step)).convertTo(band, CV_32F);
    cv::patchNaNs(band);
    cv::reduce(band, means, 0, cv::REDUCE_AVG);
    for (int x = 0; x < pixels.cols; ++x) {
      const auto count = static_cast<float>(std::min(step, pixels.cols - x / step * step));
      for (int c = 0; c < channels; ++c)
        small.ptr<float>(y, x / step)[c] += means.ptr<float>(0, x)[c] / count;
    }
  }
  return small;
}

}  // namespace

std::string foldedThumbnail(const Frame& frame, int side) {
  const cv::Mat codes = shrunk(frame.folded.pixels, side);
  double least = 0;
  cv::minMaxIdx(codes.reshape(1), &least);
  const double rate = std::ranges::max(frame.rate.lambda);
  // Codes may be centred on zero, or lie above an offset.
  const double start = frame.options.centered ? -rate / 2 : least >= rate ? least : 0;
  cv::Mat picture;
  codes.convertTo(picture, CV_8U, 255 / rate, -255 * start / rate);
  return dataUrl(picture);
}

std::string resultThumbnail(const Frame& frame, int side) {
  cv::Mat picture = toneMap(shrunk(frame.result.image, side), std::ranges::max(frame.rate.lambda));
  if (picture.channels() == 1) cv::merge(std::vector<cv::Mat>(3, picture), picture);
  const cv::Mat confidence = shrunk(frame.result.confidence, side);
  for (int y = 0; y < picture.rows; ++y) {
    for (int x = 0; x < picture.cols; ++x) {
      const auto* channels = confidence.ptr<float>(y, x);
      if (*std::min_element(channels, channels + confidence.channels()) >= kSureConfidence) continue;
      const float cover = (x + y) % 8 < 4 ? 0.85F : 0.3F;
      auto& pixel = picture.at<cv::Vec3b>(y, x);
      pixel = cv::Vec3f(pixel) * (1 - cover) + cv::Vec3f(20, 20, 255) * cover;
    }
  }
  return dataUrl(picture);
}

}  // namespace unfold::cli
