#include "auto/passes.hpp"

#include <algorithm>
#include <numeric>

#include "auto/attention.hpp"
#include "auto/levelling.hpp"
#include "evidence/handmade.hpp"
#include "evidence/holes.hpp"
#include "evidence/learned.hpp"
#include "network/ceiling.hpp"
#include "solve/solve.hpp"
#include "support/holes.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/tune.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

/// The tolerance of the solves that are no members of the vote.
const double kHandmadeEpsilon = tune("HE", 0.2);
const double kLearnedEpsilon = tune("LE", 0.2);
/// The network needs a neighbourhood to judge by. Narrower images get the hand-made costs.
constexpr int kNarrowest = 8;
/// Each differs from the one before in as many ways as it can.
constexpr std::array kOrientationOrder = {0, 7, 3, 4, 1, 6, 2, 5};

struct Plan {
  bool learned = true;
  /// The passes ahead of the members.
  int warmUp = 0;
  std::vector<double> tolerances;
};

Plan planOf(const Options& options, cv::Size size) {
  Plan plan;
  if (options.preset == Preset::Fast || std::min(size.width, size.height) < kNarrowest) {
    plan = {false, 0, {kHandmadeEpsilon}};
  } else if (options.preset == Preset::Default) {
    plan = {true, int(tune("WU", 2)), {0.24, 0.2, 0.16}};
    plan.tolerances.resize(tune("MEM", 3), 0.2);
    for (double& t : plan.tolerances) t += tune("LE", 0.2) - 0.2;
  } else {
    plan = {true, 5, {0.26, 0.24, 0.22, 0.2, 0.18, 0.16, 0.14}};
  }
  if (!options.epsilon.empty()) plan.tolerances = options.epsilon;
  return plan;
}

/// The evidence and the estimate, as they improve from pass to pass.
class Passes {
 public:
  Passes(const Problem& problem, const Options& options, Summary::Seconds& seconds)
      : problem_(problem), options_(options), seconds_(seconds), phase_(problem.phase) {
    const Stopwatch stopwatch(seconds_.evidence);
    for (size_t c = 0; c < phase_.size() && problem.hasHoles; ++c)
      fillFromNearest(phase_[c] = phase_[c].clone());
    if (phase_.size() == 4) {
      evidence_ = handmadeEvidence({phase_[0], phase_[1], phase_[2]});
      evidence_.push_back(handmadeEvidence({phase_[0], phase_[3], phase_[2]})[1]);
    } else {
      evidence_ = handmadeEvidence(phase_);
    }
  }

  /// Lets the network revise the evidence. False if nothing is left in doubt.
  bool revise(LearnedEvidence& network, int pass, const std::function<void(double)>& advance) {
    const Stopwatch stopwatch(seconds_.evidence);
    const cv::Mat1b cells = doubtfulCells(evidence_, estimate_, pass == 0 ? tune("M0", 64) : tune("M1", 32),
                                          pass == 0 ? 1 : tune("FEW", 1));
    if (tune("V", 0)) fprintf(stderr, "%.2f ", cv::countNonZero(cells) / double(cells.total()));
    if (cv::countNonZero(cells) == 0) return false;
    for (Evidence& channel : evidence_) {
      if (!channel.level.empty()) continue;
      channel.level = BeliefPlane(phase_[0].size());
      channel.level.clear();
      channel.base = FoldPlane::zeros(phase_[0].size());
    }
    const std::optional<float> clipPhase = findClipPhase(phase_, estimate_);
    const std::optional<Ceiling> ceiling = !clipPhase ? std::nullopt
                                           : pass < tune("BLIND", 1)
                                               ? Ceiling{*clipPhase, 0}
                                               : findCeiling(phase_, estimate_, *clipPhase);
    if (tune("V", 0) && ceiling) fprintf(stderr, "[%.3f] ", ceiling->fold + ceiling->phase);
    const std::vector<std::vector<int>> looks =
        phase_.size() == 1   ? std::vector<std::vector<int>>{{0, 0, 0}}
        : phase_.size() == 3 ? std::vector<std::vector<int>>{{0, 1, 2}}
                             : std::vector<std::vector<int>>{{0, 1, 2, 3}, {0, 3, 2, 1}};
    for (size_t look = 0; look < looks.size(); ++look) {
      NetworkInput input{{}, {}, ceiling};
      for (const int c : looks[look]) {
        input.phase.push_back(phase_[c]);
        if (pass >= tune("BLIND", 1)) input.estimate.push_back(estimate_[c]);
      }
      std::array<Evidence*, 3> targets = {nullptr, &evidence_[looks[look][1]], nullptr};
      if (phase_.size() > 1) targets = {&evidence_[0], targets[1], &evidence_[2]};
      network.revise(input, cells, pass >= tune("BL", 99),
                     kOrientationOrder[(pass + 3 * look) % Window::kOrientations], targets,
                     [&](double share) { advance(share / static_cast<double>(looks.size())); });
    }
    return true;
  }

  /// Makes the next estimate from the evidence.
  Reconstruction reconstruct(double epsilon) {
    const int planes = static_cast<int>(phase_.size());
    Reconstruction result{epsilon, 0, FoldPlanes(planes)};
    std::vector<Summary::Seconds> spent(planes);
    std::vector<int> components(planes);
    std::atomic<long long> fragments = 0;
    firmness_.resize(planes);
    double seconds = 0;
    {
      const Stopwatch stopwatch(seconds);
      parallelFor(planes, [&](int c) {
        const Stopwatch both(spent[c].total);
        if (problem_.hasHoles) forgetHoles(problem_.phase[c], phase_[c], evidence_[c]);
        const Partition parts = [&] {
          const Stopwatch own(spent[c].partition);
          return partition(evidence_[c], epsilon);
        }();
        components[c] = parts.components;
        fragments += parts.components - parts.blocks;
        const Solved solved =
            solve(parts, evidence_[c], problem_.anchors.empty() ? FoldPlane() : problem_.anchors[c]);
        result.folds[c] = solved.folds;
        firmness_[c] = solved.firmness;
      });
      result.components = std::accumulate(components.begin(), components.end(), 0LL);
      const double loose = static_cast<double>(fragments) / planes / static_cast<double>(phase_[0].total());
      const bool learned = !evidence_[0].level.empty();
      setLevels(problem_, options_,
                learned ? std::min(tune("LQ", 0.01), tune("LS", 0.2) * loose)
                        : std::min(tune("HQ", 0.05), tune("HS", 2) * loose),
                result.folds);
    }
    // The channels' stages overlap, so the wall time is shared out by the time that each took.
    double partitioning = 0;
    double total = 1e-12;
    for (const Summary::Seconds& channel : spent) {
      partitioning += channel.partition;
      total += channel.total;
    }
    seconds_.partition += seconds * partitioning / total;
    seconds_.solve += seconds * (1 - partitioning / total);
    estimate_ = result.folds;
    return result;
  }

  /// Ends the passes with the cues of a channel.
  ChannelCues cuesOf(size_t c, const cv::Mat1f& agreement) const {
    return {firmness_[c], agreement, evidence_[c].level, evidence_[c].base};
  }

 private:
  const Problem& problem_;
  const Options& options_;
  Summary::Seconds& seconds_;
  /// Without NaN.
  PhasePlanes phase_;
  std::vector<Evidence> evidence_;
  FoldPlanes estimate_;
  std::vector<cv::Mat1b> firmness_;
};

}  // namespace

Unfolding unfoldPlanes(const Problem& problem, const Options& options,
                       const std::function<void(double)>& advance) {
  const Plan plan = planOf(options, problem.phase[0].size());
  // A bad weights file is an error even where the network would not have run.
  const std::shared_ptr<const Model> model =
      plan.learned || !options.model.empty() ? loadModel(options.model) : nullptr;
  Unfolding result;
  Solution& solution = result.solution;
  Passes passes(problem, options, solution.seconds);
  const int count = plan.warmUp + static_cast<int>(plan.tolerances.size());
  std::optional<LearnedEvidence> network;
  if (plan.learned) {
    network.emplace(*model);
    passes.reconstruct(kHandmadeEpsilon);
  }
  for (int pass = 0; pass < count; ++pass) {
    const auto advancePass = [&](double share) { advance(share / count); };
    if (network && !passes.revise(*network, pass, advancePass)) network.reset();
    if (!network) advancePass(1);
    if (pass >= plan.warmUp) {
      // Later members have seen more, so they go first and win the ties.
      const size_t place = count - 1 - pass;
      solution.members.insert(solution.members.begin(), passes.reconstruct(plan.tolerances[place]));
    } else if (network) {
      passes.reconstruct(kLearnedEpsilon);
    }
  }

  const Stopwatch stopwatch(solution.seconds.vote);
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    FoldPlanes ballots;
    for (const Reconstruction& member : solution.members) ballots.push_back(member.folds[c]);
    const Tally tally = ballots.size() == 1 ? Tally{ballots[0], {}} : vote(ballots);
    solution.folds.push_back(tally.folds);
    result.cues.push_back(passes.cuesOf(c, tally.agreement));
  }
  solution.levelOpen = isLevelOpen(problem, options, solution.folds);
  return result;
}

}  // namespace unfold
