#include "methods/auto/passes.hpp"

#include <algorithm>

#include "core/stopwatch.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

/// Takes every edge as it comes, which is the quickest way through noise.
constexpr double kLoosestEpsilon = 0.5;
/// The network needs a neighbourhood to judge by. Narrower images get the hand-made costs.
constexpr int kNarrowest = 8;

constexpr Doubt kRefinementDoubt = {3 * kCostPerNat / 2, 6};
/// A further first pass takes in more, as its point is a second opinion.
constexpr Doubt kSecondOpinionDoubt = {3 * kCostPerNat, 4};

struct Plan {
  std::vector<double> tolerances;
  /// The forward passes without an estimate, whose evidence is averaged. None keeps to the hand-made costs.
  int firstPasses = 0;
  /// The passes after those, each on the estimate that the evidence so far gives.
  int refinements = 0;
  /// Each member makes all those passes anew, in orientations of its own, and so errs differently. Otherwise
  /// the members share their evidence, and differ only in the tiles where the first is in doubt.
  bool isEachOnItsOwn = false;
};

Plan planOf(const Options& options, cv::Size size, bool isHopeless) {
  Plan plan;
  if (isHopeless) {
    plan = {{kLoosestEpsilon}};
  } else if (options.preset == Preset::Fast || std::min(size.width, size.height) < kNarrowest) {
    plan = {{kFastEpsilon}};
  } else if (options.preset == Preset::Default) {
    plan = {{0.27, 0.32, 0.37}, 1, 1};
  } else {
    plan = {{0.27, 0.32, 0.3, 0.35, 0.37}, 2, 1, true};
  }
  if (!options.epsilon.empty()) plan.tolerances = options.epsilon;
  return plan;
}

/// Everything up to the vote. The evidence, which takes the most memory, ends with it.
Unfolding findMembers(const Problem& problem, const Options& options, const Advance& advance) {
  // A bad weights file is an error even where the network would not have run.
  std::shared_ptr<const Model> model = options.model.empty() ? nullptr : loadModel(options.model);
  Unfolding result;
  Solution& solution = result.solution;
  Estimator estimator(problem, options, solution.seconds);
  const bool isHopeless = estimator.isHopeless();
  if (isHopeless)
    solution.warnings.push_back({"noise", "the image looks like noise, with no smooth part to unfold from"});
  const Plan plan = planOf(options, problem.phase[0].size(), isHopeless);
  if (plan.firstPasses > 0 && !model) model = loadModel({});

  const size_t together = plan.isEachOnItsOwn ? 1 : plan.tolerances.size();
  const double share = static_cast<double>(together) / static_cast<double>(plan.tolerances.size());
  const Advance advancePass = [&](double part) {
    advance(part * share / (plan.firstPasses + plan.refinements));
  };
  bool isInDoubt = plan.firstPasses > 0;
  for (size_t first = 0; first < plan.tolerances.size(); first += together) {
    const std::span tolerances = std::span(plan.tolerances).subspan(first, together);
    estimator.forgetEstimate();
    for (int i = 0; i < plan.firstPasses && isInDoubt; ++i)
      isInDoubt = estimator.revise(*model, first == 0 && i == 0 ? kHandmadeDoubt : kSecondOpinionDoubt, i > 0,
                                   advancePass);
    for (int i = 0; i < plan.refinements && isInDoubt; ++i) {
      estimator.reconstruct(tolerances.first(1));
      isInDoubt = estimator.revise(*model, kRefinementDoubt, false, advancePass);
    }
    for (Reconstruction& member : estimator.reconstruct(tolerances))
      solution.members.push_back(std::move(member));
    if (!isInDoubt) advance(share);
  }
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    result.cues.push_back(estimator.cuesOf(c));
    if (isHopeless) result.cues[c].reliability = 0;
  }
  result.kind = estimator.evidenceKind();
  solution.levelOpen = estimator.isLevelOpen();
  for (const WhiteLevel white : estimator.knowledge().white()) solution.white.push_back(white.value());
  const NoiseCurve noise = estimator.knowledge().noise();
  if (noise.shot >= 0 || noise.floor >= 0) solution.noise.assign(problem.phase.size(), noise);
  return result;
}

}  // namespace

Unfolding unfoldPlanes(const Problem& problem, const Options& options, const Advance& advance) {
  Unfolding result = findMembers(problem, options, advance);
  Solution& solution = result.solution;
  {
    const Stopwatch stopwatch(solution.seconds.vote);
    for (size_t c = 0; c < problem.phase.size(); ++c) {
      FoldPlanes ballots;
      for (const Reconstruction& member : solution.members) ballots.push_back(member.folds[c]);
      const Tally tally = ballots.size() == 1 ? Tally{ballots[0], {}} : vote(ballots);
      solution.folds.push_back(tally.folds);
      result.cues[c].agreement = tally.agreement;
    }
  }
  return result;
}

}  // namespace unfold
