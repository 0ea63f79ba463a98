#include "auto/passes.hpp"

#include <algorithm>

#include "auto/levelling.hpp"
#include "support/stopwatch.hpp"
#include "support/tune.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

const double kHandmadeEpsilon = tune("HE", 0.2);
const double kLearnedEpsilon = tune("LE", 0.3);
/// The network needs a neighbourhood to judge by. Narrower images get the hand-made costs.
constexpr int kNarrowest = 8;

struct Plan {
  /// The network's looks ahead of the first estimate, whose evidence is averaged. None keeps to the hand-made
  /// costs.
  int firstLooks = 0;
  /// The estimates ahead of the members, each from a look at the one before.
  int refinements = 0;
  /// One member for each, from a look of its own at the last estimate.
  std::vector<double> tolerances;
};

Plan planOf(const Options& options, cv::Size size) {
  Plan plan;
  if (options.preset == Preset::Fast || std::min(size.width, size.height) < kNarrowest) {
    plan = {0, 0, {kHandmadeEpsilon}};
  } else if (options.preset == Preset::Default) {
    plan = {int(tune("FL", 1)),
            int(tune("RF", 0)),
            {kLearnedEpsilon - 0.03, kLearnedEpsilon, kLearnedEpsilon + 0.03}};
    plan.tolerances.resize(tune("MEM", 3), 0.3);
  } else {
    plan = {8, 6, {0.2, 0.22, 0.24, 0.26, 0.28, 0.3, 0.32}};
  }
  if (!options.epsilon.empty()) plan.tolerances = options.epsilon;
  return plan;
}

}  // namespace

Unfolding unfoldPlanes(const Problem& problem, const Options& options, const Advance& advance) {
  const Plan plan = planOf(options, problem.phase[0].size());
  // A bad weights file is an error even where the network would not have run.
  const std::shared_ptr<const Model> model =
      plan.firstLooks > 0 || !options.model.empty() ? loadModel(options.model) : nullptr;
  Unfolding result;
  Solution& solution = result.solution;
  Estimator estimator(problem, options, solution.seconds);
  std::optional<LearnedEvidence> network;
  if (plan.firstLooks > 0) network.emplace(*model);
  const auto looks = static_cast<double>(plan.firstLooks + plan.refinements + plan.tolerances.size());
  const auto look = [&](bool blend) {
    const Advance advanceLook = [&](double share) { advance(share / looks); };
    if (network && !estimator.revise(*network, blend, advanceLook)) network.reset();
    if (!network) advanceLook(1);
  };

  for (int i = 0; i < plan.firstLooks; ++i) look(true);
  for (int i = 0; i <= plan.refinements; ++i) {
    if (i > 0) look(tune("BR", 0));
    if (network) estimator.reconstruct(kLearnedEpsilon, true);
  }
  for (const double epsilon : plan.tolerances) {
    look(tune("BM", 0));
    solution.members.push_back(estimator.reconstruct(epsilon, tune("AD", 0)));
  }
  network.reset();

  const Stopwatch stopwatch(solution.seconds.vote);
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    FoldPlanes ballots;
    for (const Reconstruction& member : solution.members) ballots.push_back(member.folds[c]);
    const Tally tally = ballots.size() == 1 ? Tally{ballots[0], {}} : vote(ballots);
    solution.folds.push_back(tally.folds);
    result.cues.push_back(estimator.cuesOf(c));
    result.cues.back().agreement = tally.agreement;
  }
  solution.levelOpen = isLevelOpen(problem, options, solution.folds);
  return result;
}

}  // namespace unfold
