#include "live/frame_sink.hpp"

#include <bit>

#include "support/console.hpp"
#include "unfold/pixels.hpp"

namespace unfold::cli {

static_assert(std::endian::native == std::endian::little, "the formats are little-endian");

const std::vector<SinkFormat>& sinkFormats() {
  static const std::vector<SinkFormat> all{
      {"gray", 1, CV_8U},     {"gray16le", 1, CV_16U}, {"grayf32le", 1, CV_32F},      {"rgb24", 3, CV_8U},
      {"rgb48le", 3, CV_16U}, {"rgbf32le", 3, CV_32F}, {"gbrpf32le", 3, CV_32F, true}};
  return all;
}

bool FrameSink::send(const cv::Mat& pixels, double scale) {
  bool clips = false;
  if (isInteger(format_.depth) && (pixels.depth() != CV_8U || scale != 1)) {
    const Survey found = survey(pixels);
    clips =
        found.minimum * scale < -0.5 || found.maximum * scale >= (format_.depth == CV_8U ? 255.5 : 65535.5);
  }
  cv::Mat& frame = frames_[sent_++ % frames_.size()];
  pixels.convertTo(format_.channels == 1 ? frame : converted_, format_.depth, scale);
  if (format_.channels == 3) {
    const int last = pixels.channels() - 1;
    if (format_.planar) {
      frame.create(3 * pixels.rows, pixels.cols, format_.depth);
      std::vector<cv::Mat> planes;
      for (int top = 0; top < frame.rows; top += pixels.rows)
        planes.push_back(frame.rowRange(top, top + pixels.rows));
      cv::mixChannels(converted_, planes, std::vector{last / 2, 0, 0, 1, last, 2});
    } else {
      frame.create(pixels.size(), CV_MAKETYPE(format_.depth, 3));
      cv::mixChannels(converted_, frame, std::vector{last, 0, last / 2, 1, 0, 2});
    }
  }
  finish();
  // Below this, starting a thread costs more than the writing.
  constexpr size_t kSmallestInBackground = 64 << 10;
  const std::string_view bytes(frame.ptr<char>(), frame.total() * frame.elemSize());
  if (bytes.size() < kSmallestInBackground) {
    print(bytes);
  } else {
    writing_ = std::async(std::launch::async, print, bytes);
  }
  return clips;
}

void FrameSink::finish() {
  if (writing_.valid()) writing_.get();
}

}  // namespace unfold::cli
