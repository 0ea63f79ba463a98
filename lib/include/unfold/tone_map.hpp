#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "unfold/export.hpp"

namespace unfold {

/// An 8-bit picture to look at, without alpha, that shows shadows and highlights together. The samples may be
/// linear light, a gamma-encoded photograph or signed. NaN is black.
///
/// `rate` is the largest folding rate, or 0 if there is none. With it, the folded samples of a dark scene
/// keep a good share of the greys.
UNFOLD_API cv::Mat toneMap(const cv::Mat& image, double rate = 0);

/// toneMap() for the frames of a film, in order. The curve follows a change of exposure at once, and a change
/// of the scene over some tens of frames, so the picture does not flicker. One thread at a time may use it.
class UNFOLD_API ToneMapper {
 public:
  /// A frame of another size starts a new film.
  cv::Mat next(const cv::Mat& image, double rate = 0);

 private:
  cv::Size size_;
  /// The last frame's samples at fixed places.
  std::vector<float> probes_;
  /// The parameters of its curve.
  std::vector<double> levels_;
};

}  // namespace unfold
