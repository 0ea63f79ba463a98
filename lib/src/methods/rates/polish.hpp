#pragma once

#include "core/problem.hpp"

namespace unfold {

/// Revises the fold numbers and the confidence of each pixel that stands out from its neighbours, weighing
/// its confidence so far against how well its brightness and colour fit theirs. The problem's anchors stay,
/// and fold numbers stay within `limits`.
void polish(const Problem& problem, cv::Range limits, Solution& solution);

}  // namespace unfold
