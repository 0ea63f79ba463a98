#pragma once

#include "core/problem.hpp"
#include "core/reporter.hpp"
#include "sensor/frame.hpp"

namespace unfold {

using FrameSolver = std::function<Solution(const Frame&, Reporter&)>;

/// recover(), with `solver` in place of the method that the options name.
Result recoverWith(const cv::Mat& folded, const Options& options, const SideInfo& side,
                   const Progress& progress, const FrameSolver& solver);

}  // namespace unfold
