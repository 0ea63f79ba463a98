#pragma once

#include <functional>
#include <optional>

#include "core/problem.hpp"
#include "core/reporter.hpp"
#include "sensor/frame.hpp"

namespace unfold {

/// Does what recover() does around its method, with `method` in that place.
Result runMethod(const cv::Mat& folded, const Options& options, const SideInfo& side,
                 const Progress& progress, const std::function<Solution(const Frame&, Reporter&)>& method);

/// findClipPhase() for a problem that may have holes.
std::optional<float> clipPhaseOf(const Problem& problem);

/// solveAuto() as a `share` of the work.
Solution solveShare(const Problem& problem, const Options& options, Reporter& reporter, double share);

/// Unfolds again with more anchors, which yield to the problem's own, and counts the time of `before` in.
Solution solveAgain(Problem problem, const FoldPlanes& anchors, const Solution& before,
                    const Options& options, Reporter& reporter, double share);

}  // namespace unfold
