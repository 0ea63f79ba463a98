#pragma once

#include <optional>

#include "core/problem.hpp"
#include "solve/solve.hpp"

// Edges fix fold numbers only against each other. These functions find the whole folds to add to a channel.

namespace unfold {

/// The shift that gives number zero to the fold that looks like the floor, or in a signed scene to the
/// median, and then lifts the channel to the user's dark level. The more fragmented the partition was, the
/// more samples may lie under the floor by mistake. If the network gave the level, only reliable samples
/// overrule it.
int shiftToFloor(const Problem& problem, size_t channel, const Solved& solved, bool isLearned);

/// The shift that exact hints ask for, if they are reliably tied to the shadows. Otherwise what is amiss lies
/// in the doubtful edges between the two, and there is none. `reliability` is that of a solve on edges alone.
std::optional<int> shiftToHints(const Problem& problem, size_t channel, const HintPlane& hints,
                                const FoldPlane& folds, const cv::Mat1b& reliability);

/// The highest fold number of all the channels, if it is reliably tied to the shadows.
std::optional<int> reliableTop(const FoldPlanes& folds, const std::vector<cv::Mat1b>& reliability);

/// A channel that comes close to zero is taken to show the scene's black, since at any other level that would
/// be a coincidence.
bool showsBlack(const Problem& problem, size_t channel, const FoldPlane& folds);

}  // namespace unfold
