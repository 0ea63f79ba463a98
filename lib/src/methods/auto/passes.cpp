#include "methods/auto/passes.hpp"

#include <algorithm>

#include "core/stopwatch.hpp"
#include "solve/absolute_level.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

constexpr double kHandmadeEpsilon = 0.22;
/// Takes every edge as it comes, which is the quickest way through noise.
constexpr double kLoosestEpsilon = 0.5;
/// The network needs a neighbourhood to judge by. Narrower images get the hand-made costs.
constexpr int kNarrowest = 8;

/// The members of the vote err differently because each is made from scratch, from the network's looks at the
/// image in orientations of its own, and solved at its own tolerance.
struct Plan {
  std::vector<double> tolerances;
  /// A member's looks without an estimate, whose evidence is averaged. None keeps to the hand-made costs.
  int firstLooks = 0;
  /// Its looks after that, each at the estimate that the evidence so far gives.
  int refinements = 0;
};

Plan planOf(const Options& options, cv::Size size, bool isHopeless) {
  Plan plan;
  if (isHopeless) {
    plan = {{kLoosestEpsilon}};
  } else if (options.preset == Preset::Fast || std::min(size.width, size.height) < kNarrowest) {
    plan = {{kHandmadeEpsilon}};
  } else if (options.preset == Preset::Default) {
    plan = {{0.27, 0.3, 0.33}, 1, 1};
  } else {
    plan = {{0.2, 0.22, 0.24, 0.26, 0.28, 0.3, 0.32}, 3, 2};
  }
  if (!options.epsilon.empty()) plan.tolerances = options.epsilon;
  return plan;
}

/// Everything up to the vote. The evidence, which takes the most memory, ends with it.
Unfolding findMembers(const Problem& problem, const Options& options, const Advance& advance) {
  // A bad weights file is an error even where the network would not have run.
  std::shared_ptr<const Model> model = options.model.empty() ? nullptr : loadModel(options.model);
  Unfolding result;
  Estimator estimator(problem, options, result.solution.seconds);
  const bool isHopeless = estimator.isHopeless();
  if (isHopeless)
    result.solution.warnings.push_back(
        {"noise", "the image looks like noise, with no smooth part to unfold from"});
  const Plan plan = planOf(options, problem.phase[0].size(), isHopeless);
  std::optional<LearnedEvidence> network;
  if (plan.firstLooks > 0) network.emplace(*(model ? model : model = loadModel({})));

  const double looks = static_cast<double>(plan.tolerances.size()) * (plan.firstLooks + plan.refinements);
  const Advance advanceLook = [&](double share) { advance(share / looks); };
  const auto look = [&](bool blend) {
    if (network && !estimator.revise(*network, blend, advanceLook)) network.reset();
  };
  for (const double epsilon : plan.tolerances) {
    estimator.forgetEstimate();
    for (int i = 0; i < plan.firstLooks; ++i) look(i > 0);
    for (int i = 0; i < plan.refinements && network; ++i) {
      estimator.reconstruct(epsilon);
      look(false);
    }
    result.solution.members.push_back(estimator.reconstruct(epsilon));
    if (!network) advance(1 / static_cast<double>(plan.tolerances.size()));
  }
  for (size_t c = 0; c < problem.phase.size(); ++c) result.cues.push_back(estimator.cuesOf(c));
  for (size_t c = 0; c < result.cues.size() && isHopeless; ++c) result.cues[c].firmness = 0;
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
    solution.levelOpen = isLevelOpen(problem, options, solution.folds);
  }
  return result;
}

}  // namespace unfold
