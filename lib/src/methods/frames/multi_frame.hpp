#pragma once

#include <span>

#include "core/reporter.hpp"
#include "methods/frames/view.hpp"

namespace unfold {

/// Another frame, unfolded already.
struct Reference {
  View view;
  /// A guess of its exposure over that of the frame to unfold.
  double exposure = 1;
};

/// The auto method, for one rate or a map of them, as a `share` of the work.
Solution solveShare(const Problem& problem, const Options& options, Reporter& reporter, double share);

/// A quick unfolding, good enough to register other frames on.
View draftView(const Frame& frame, const Problem& problem, Reporter& reporter);

struct Assisted {
  /// With an alignment for each other frame.
  Solution solution;
  /// Comparison::hasNews() held for one of them.
  bool hadNews;
};

/// Unfolds a frame with the hints of other frames of its shape, as a `share` of the work. Where none of them
/// matches, the frame speaks for itself.
///
/// The solver gets the hints only if a frame has news. Otherwise it would repeat that frame's mistakes, so
/// the two results are weighed against each other afterwards. `expectsNews` saves an unfolding if it is
/// right.
Assisted solveWithReferences(const Frame& frame, Problem problem, std::span<const Reference> references,
                             bool expectsNews, Reporter& reporter, double share);

}  // namespace unfold
