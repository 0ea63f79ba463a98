#pragma once

#include <functional>

#include "spectral/cover/partition.hpp"
#include "spectral/solve/slopes.hpp"

namespace unfold::spectral {

/// The default variant of the paper's program. It differs in three ways, each of which photographs need:
/// - A sample is tied to its grid neighbours, not to its centre, by a reweighted L1 norm of
///   gradient(x) - wrap(gradient(p)). Ties inside a component of the partition are the strong ones.
/// - The fold numbers keep to their range.
/// - They are drawn to integers, ever harder, until the rounded image lies in the band.
///
/// It is ADMM with one DCT pair a step. `penalty` is the paper's alpha, or zero to stay in the band.
/// `advance` hears the share of the work that each stretch of steps has done.
FoldPlane solveIntegerProgram(const Channel& channel, const Slopes& slopes, const GridBand& band,
                              const Partition& partition, double penalty,
                              const std::function<void(double)>& advance);

}  // namespace unfold::spectral
