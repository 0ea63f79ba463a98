#pragma once

#include "methods/frames/pyramid.hpp"

namespace unfold {

/// Where another image shows what each pixel of this one shows: an affine map, and local shifts ahead of it.
///
/// OpenCV's own registration is in its video module, which brings in its neural networks, and its remap()
/// rounds positions to 1/32 pixel, which is a fold on the rim of a lamp.
struct Motion {
  /// The distance in pixels between two local shifts.
  static constexpr int kSpacing = 8;

  cv::Matx23d affine = cv::Matx23d::eye();
  /// The first is that of the top left pixel. Empty if there are none.
  cv::Mat2f local;

  bool isStill() const { return local.empty() && affine == cv::Matx23d::eye(); }
};

/// Candidates for the affine map between two images of one size. They start at the best shift of the smallest
/// level and, since wrong folds can fake that, at none. Each is refined from level to level by Gauss-Newton
/// steps with robust weights (Bergen et al., 1992).
std::vector<cv::Matx23d> findAffines(const Pyramid& own, const Pyramid& other);

/// Motion::local, for a prediction of the draft's light that the affine map has been applied to. Patches are
/// matched on wrapped residuals, which the draft's wrong folds do not change, and pass their shifts to their
/// neighbours. A patch stays with the affine map, which is far more precise, unless it is clearly better off
/// without.
cv::Mat2f findLocalShifts(const ViewPlane& own, const cv::Mat1f& predicted);

}  // namespace unfold
