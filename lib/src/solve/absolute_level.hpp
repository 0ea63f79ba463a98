#pragma once

#include "core/problem.hpp"

namespace unfold {

/// Gives each channel its absolute level, and holds its fold numbers within their limits and to its anchors.
///
/// Anchors have set the level already. Otherwise the user's dark level or largest fold number sets it, and
/// failing those the fold that looks like the floor gets number zero, or the median does in a signed scene.
/// The larger the share of samples that the partition cut `loose`, the more may lie below the darkest or
/// above the brightest by mistake. Fold numbers whose level the network gave come with the solver's
/// `firmness`, and only the firm ones can overrule that level.
void setLevels(const Problem& problem, const Options& options, double loose,
               const std::vector<cv::Mat1b>& firmness, FoldPlanes& folds);

/// Whether nothing fixes the absolute level. A channel that comes close to zero is taken to show the scene's
/// black, since at any other level that would be a coincidence.
bool isLevelOpen(const Problem& problem, const Options& options, const FoldPlanes& folds);

}  // namespace unfold
