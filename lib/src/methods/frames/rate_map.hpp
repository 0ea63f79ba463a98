#pragma once

#include "core/problem.hpp"
#include "core/reporter.hpp"

namespace unfold {

/// The auto method for a problem whose rate differs from sample to sample.
///
/// An estimate is folded again at one rate and unfolded with the hints of the beats. Where it was off by a
/// fold, that image is off by no more than the difference of the rates, so each pass improves on the one
/// before.
Solution solveRateMap(const Problem& problem, const Options& options, Reporter& reporter);

}  // namespace unfold
