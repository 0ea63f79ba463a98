#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// One rate cannot show that a whole frame is a fold off. Plain unwrapping takes the mean to change by under
/// half a fold. This predicts each change from those around it, and from how the samples moved against each
/// other.
///
/// `values` are those of one connected part, with one row a sample and one column a frame. The first frame
/// stays. Returns each frame's chance of being off against most of the others.
std::vector<double> settleFrameLevels(cv::Mat1d values, double rate);

}  // namespace unfold
