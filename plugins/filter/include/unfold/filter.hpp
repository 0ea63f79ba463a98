#pragma once

#include <opencv2/core.hpp>

#include "unfold/recover.hpp"

// As with OpenCV's own filters, a source or a destination may be a Mat, a UMat or a ROI of either, and they
// may be the same. A destination of the right size and type is written in place. After an error it is
// untouched.

namespace unfold {

/// Unfolds `src`, of any depth and 1 to 4 channels, into the CV_32F image `dst`, in the same units.
UNFOLD_API void unfold(cv::InputArray src, cv::OutputArray dst, double lambda);

/// The unfolder with its options. It keeps nothing from one image to the next, so one object serves any size,
/// and any number of threads as long as none changes the options meanwhile.
class UNFOLD_API Filter : public cv::Algorithm {
 public:
  static cv::Ptr<Filter> create(const Options& options = {});

  virtual Options getOptions() const = 0;
  /// Throws if an option is out of range, and then keeps the old ones.
  virtual void setOptions(const Options& options) = 0;

  /// `folds` and `confidence` are those of Result.
  virtual Summary process(cv::InputArray src, cv::OutputArray dst, cv::OutputArray folds = cv::noArray(),
                          cv::OutputArray confidence = cv::noArray(), const SideInfo& side = {},
                          const Progress& progress = {}) const = 0;
};

}  // namespace unfold
