#include "auto/auto_method.hpp"

#include <cmath>

#include "evidence/handmade.hpp"
#include "solve/level.hpp"
#include "solve/solve.hpp"
#include "support/holes.hpp"
#include "support/parallel.hpp"
#include "vote/vote.hpp"

namespace unfold {

Solution solveAuto(const Problem& problem, const Options& options, Reporter& reporter) {
  const int planes = static_cast<int>(problem.phase.size());
  PhasePlanes filled = problem.phase;
  for (int c = 0; c < planes && problem.hasHoles; ++c) fillFromNearest(filled[c] = filled[c].clone());
  const std::vector<Evidence> evidence = handmadeEvidence(filled);
  const std::vector<double> tolerances =
      options.epsilon.empty() ? std::vector{0.1, 0.15, 0.2} : options.epsilon;
  Solution solution;
  for (const double epsilon : tolerances) {
    Reconstruction member{epsilon, 0, FoldPlanes(planes)};
    std::atomic<long long> components = 0;
    parallelFor(planes, [&](int c) {
      const Partition parts = partition(evidence[c], epsilon);
      components += parts.components;
      member.folds[c] = solve(parts, evidence[c]).folds;
      const double strays = std::min(0.05, 2.0 * (parts.components - 1) / parts.size.area());
      const double darkest = ValueHistogram(member.folds[c], problem.phase[c]).quantile(strays);
      shiftFolds(member.folds[c], -cvFloor(darkest), 0, kMaxFold);
    });
    member.components = components;
    solution.members.push_back(member);
    reporter.advance(1.0 / static_cast<double>(tolerances.size()));
  }
  for (int c = 0; c < planes; ++c) {
    FoldPlanes ballots;
    for (const Reconstruction& member : solution.members) ballots.push_back(member.folds[c]);
    const Tally tally = vote(ballots);
    solution.folds.push_back(tally.folds);
    solution.confidence.push_back(tally.agreement);
  }
  return solution;
}

}  // namespace unfold
