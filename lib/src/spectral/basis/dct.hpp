#pragma once

#include <opencv2/core.hpp>

#include "spectral/basis/fft.hpp"

namespace unfold::spectral {

/// The orthonormal DCT-II of one length, by Makhoul's reordering, on 2 * kLanes real lines at once:
/// the real and the imaginary lanes of a bundle are separate lines.
class LineDct {
 public:
  explicit LineDct(int length);

  [[nodiscard]] size_t bufferLength() const { return fft_.bufferLength(); }
  void forward(std::vector<Bundle>& lines, std::vector<Bundle>& scratch) const;
  void inverse(std::vector<Bundle>& lines, std::vector<Bundle>& scratch) const;

 private:
  Fft fft_;
  std::vector<Twiddle> shifts_;
};

/// The orthonormal 2-D DCT-II, in place. It is the change to the eigenbasis of the pixel grid's Laplacian.
class Dct {
 public:
  explicit Dct(cv::Size size) : down_(size.height), across_(size.width) {}

  void forward(cv::Mat1f& plane) const;
  void inverse(cv::Mat1f& plane) const;

 private:
  LineDct down_;
  LineDct across_;
};

}  // namespace unfold::spectral
