#pragma once

#include <array>
#include <future>
#include <opencv2/core.hpp>
#include <string>
#include <vector>

namespace unfold::cli {

/// A layout of raw frames, by its name in FFmpeg.
struct SinkFormat {
  std::string name;
  int channels;
  int depth;
  /// The planes G, B and R follow each other.
  bool planar = false;
};

const std::vector<SinkFormat>& sinkFormats();

/// Writes raw frames to standard output. One is on its way while the next is made.
class FrameSink {
 public:
  explicit FrameSink(SinkFormat format) : format_(std::move(format)) {}

  /// `pixels` is grey or BGR, and is multiplied by `scale`. An integer format rounds and clips, and has 0 for
  /// NaN. Returns whether it clipped. Throws if the frame before could not be written.
  bool send(const cv::Mat& pixels, double scale);
  /// Waits for the last frame.
  void finish();

 private:
  SinkFormat format_;
  cv::Mat converted_;
  std::array<cv::Mat, 2> frames_;
  size_t sent_ = 0;
  /// Declared last, so that it is waited for before its frame goes.
  std::future<void> writing_;
};

}  // namespace unfold::cli
