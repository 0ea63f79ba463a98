#include "methods/frames/run.hpp"

#include <utility>

#include "api/recover.hpp"
#include "core/fail.hpp"
#include "core/inpaint.hpp"
#include "evidence/clipping.hpp"
#include "methods/auto/auto_method.hpp"
#include "methods/rates/rates.hpp"

namespace unfold {

Result runMethod(const cv::Mat& folded, const Options& options, const SideInfo& side,
                 const Progress& progress, const std::function<Solution(const Frame&, Reporter&)>& method) {
  if (options.method != Method::Auto) fail("the method is spectral, but merges and sequences need auto");
  return recoverWith(folded, options, side, progress, method);
}

std::optional<float> clipPhaseOf(const Problem& problem) {
  PhasePlanes phase = problem.phase;
  for (size_t c = 0; c < phase.size() && problem.hasHoles; ++c) fillFromNearest(phase[c] = phase[c].clone());
  return findClipPhase(phase);
}

Solution solveShare(const Problem& problem, const Options& options, Reporter& reporter, double share) {
  double heard = 0;
  Reporter part([&](double done) {
    reporter.advance(share * (done - std::exchange(heard, done)));
    return true;
  });
  Solution solution = (problem.rate.empty() ? solveAuto : solveRateMap)(problem, options, part);
  // A vote of one shares its planes with the member, which must not follow later changes.
  for (FoldPlane& plane : solution.folds) plane = plane.clone();
  return solution;
}

Solution solveAgain(Problem problem, const FoldPlanes& anchors, const Solution& before,
                    const Options& options, Reporter& reporter, double share) {
  problem.anchors.resize(anchors.size());
  for (size_t c = 0; c < anchors.size(); ++c) {
    const FoldPlane all = anchors[c].clone();
    if (!problem.anchors[c].empty()) problem.anchors[c].copyTo(all, problem.anchors[c] != kNoFold);
    problem.anchors[c] = all;
  }
  Solution solution = solveShare(problem, options, reporter, share);
  solution.levelOpen = before.levelOpen;
  addSeconds(before.seconds, solution.seconds);
  return solution;
}

}  // namespace unfold
