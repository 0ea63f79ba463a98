#pragma once

#include "methods/frames/motion.hpp"

namespace unfold {

/// The light and the doubt of `view` at the places that `motion` gives. The doubt is NaN where those lie
/// outside it, and not finite beside a sample whose own is not.
View warped(const View& view, const Motion& motion);

/// The same for one image, bilinearly, and with its border repeated.
cv::Mat1f warped(const cv::Mat1f& image, const cv::Matx23d& affine);

}  // namespace unfold
