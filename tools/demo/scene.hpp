#pragma once

#include <opencv2/core.hpp>

namespace unfold::demo {

/// Ray-traces balls on a terrace at sunset, as linear BGR radiance. The same size gives the same picture.
cv::Mat3f renderScene(cv::Size size);

}  // namespace unfold::demo
