#pragma once

#include <optional>

#include "methods/frames/motion.hpp"
#include "methods/frames/photometry.hpp"

namespace unfold {

/// Another frame, laid over a draft.
struct Registration {
  View moved;
  Motion motion;
  Photometry fit;
};

/// Finds the motion, the gain and the offset between views of one shape. `gain` is a guess. None if they
/// agree little better than unrelated scenes do.
std::optional<Registration> registerViews(const View& draft, const View& other, double gain);

/// Corrects a map that is right to a pixel, by Gauss-Newton steps on wrapped residuals, which the draft's
/// wrong folds do not change. A motion that noise can explain becomes none.
cv::Matx23d polishAffine(const View& draft, const View& other, Photometry fit, cv::Matx23d affine);

}  // namespace unfold
