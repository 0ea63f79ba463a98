#include "methods/auto/estimator.hpp"

#include <algorithm>
#include <iterator>

#include "core/inpaint.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "core/value_histogram.hpp"
#include "evidence/attention.hpp"
#include "evidence/handmade.hpp"
#include "evidence/shadows.hpp"
#include "evidence/unobserved.hpp"
#include "methods/auto/views.hpp"
#include "solve/absolute_level.hpp"
#include "solve/joint_colour.hpp"

namespace unfold {
namespace {

Sensor sensorOf(size_t planes) {
  return planes == 1 ? Sensor::Mono : planes == 3 ? Sensor::Colour : Sensor::Mosaic;
}

std::vector<int> sampleOf(const FoldPlane& folds) {
  std::vector<int> sample;
  for (size_t i = 0; i < folds.total(); i += folds.total() / 1021 + 1) sample.push_back(folds[0][i]);
  return sample;
}

/// The median of `to` less `from`.
int shiftToMatch(std::vector<int> from, const std::vector<int>& to) {
  for (size_t i = 0; i < from.size(); ++i) from[i] = to[i] - from[i];
  const auto middle = from.begin() + static_cast<std::ptrdiff_t>(from.size() / 2);
  std::nth_element(from.begin(), middle, from.end());
  return *middle;
}

/// What nearly all of `to` less `from` are, or else zero.
int commonShift(const std::vector<int>& from, const std::vector<int>& to) {
  const int shift = shiftToMatch(from, to);
  size_t agreeing = 0;
  for (size_t i = 0; i < from.size(); ++i) agreeing += to[i] - from[i] == shift ? 1 : 0;
  return 5 * agreeing >= 4 * from.size() ? shift : 0;
}

void shiftLevels(BeliefPlane& levels, int shift) {
  if (levels.empty() || shift == 0) return;
  for (Belief& belief : std::span(levels[0], levels.size().area())) {
    const int best = belief.best + shift;
    belief.best = static_cast<std::int8_t>(best);
    if (belief.best != best || !belief.isJudged()) belief = {};
  }
}

}  // namespace

Estimator::Estimator(const Problem& problem, const Options& options, Summary::Seconds& seconds)
    : problem_(problem), options_(options), seconds_(seconds), phase_(problem.phase), knowledge_(problem) {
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

bool Estimator::isHopeless() const {
  return unfold::isHopeless(evidence_, problem_.phase);
}

bool Estimator::revise(const Model& model, Doubt doubt, bool blend, const Advance& advance) {
  const Stopwatch stopwatch(seconds_.evidence);
  std::vector<FoldPlane> sure;
  for (size_t c = 0; c < phase_.size(); ++c) sure.push_back(knowledge_.sureFolds(c));
  const bool showsSure =
      std::none_of(sure.begin(), sure.end(), [](const FoldPlane& plane) { return plane.empty(); });
  const cv::Mat1b cells = doubtfulCells(evidence_, estimate_, showsSure ? sure : FoldPlanes(), doubt);
  if (cv::countNonZero(cells) == 0) return false;

  const Sensor sensor = model.servedBy(sensorOf(phase_.size()));
  if (!network_) {
    network_.emplace(model.networks.at(sensor));
    parallelFor(static_cast<int>(evidence_.size()),
                [&](int c) { evidence_[c].level = BeliefPlane::zeros(phase_[0].size()); });
  }
  NetworkInput shared{{}, {}, {}, {}, sensor, knowledge_.noise()};
  if (!knowledge_.white().empty()) {
    shared.white = knowledge_.white()[phase_.size() / 2];
  } else if (knowledge_.clipPhase() && estimate_.empty()) {
    shared.white = WhiteLevel{*knowledge_.clipPhase(), 0};
  }
  if (shared.noise.isKnown() && !problem_.black.empty())
    shared.noise.floor = std::max(0.0, shared.noise.floor - shared.noise.shot * problem_.black[0]);

  const std::vector<View> views = viewsOf(phase_.size(), options_.bayer, rounds_++);
  for (const View& view : views) {
    NetworkInput input = shared;
    for (const int c : view.planes) {
      if (!lowestFold_.empty() && input.phase.size() < 3)
        input.lowestFold[input.phase.size()] = lowestFold_[c];
      input.phase.push_back(phase_[c]);
      if (!estimate_.empty()) input.estimate.push_back(estimate_[c]);
      if (showsSure) input.anchors.push_back(sure[c]);
    }
    std::array targets = {&evidence_[view.planes[0]], &evidence_[view.planes[1]], &evidence_[view.planes[2]]};
    if (phase_.size() == 1) targets[0] = targets[2] = nullptr;
    // Both views of a mosaic judge its red and blue.
    const bool isSecond = &view != views.data();
    network_->revise(input, cells, {blend || isSecond, blend, blend || isSecond}, view.orientation, targets,
                     [&](double share) { advance(share / static_cast<double>(views.size())); });
  }
  return true;
}

int Estimator::highestFold() const {
  return options_.maxFold < 0 ? kMaxFold : std::clamp(options_.maxFold + problem_.mostCarry, 0, kMaxFold);
}

std::vector<Channel> Estimator::channels(Using evidence) const {
  std::vector<Channel> channels;
  for (size_t c = 0; c < phase_.size(); ++c) {
    Channel& channel = channels.emplace_back(Channel{evidence_[c]});
    if (!problem_.weights.empty()) channel.weights = problem_.weights[c];
    // The network knows only scenes that are not negative, so its levels say nothing of a signed one.
    if (evidence == Using::EdgesAlone || !problem_.nonNegative) channel.evidence.level = {};
    if (evidence == Using::EdgesAlone) continue;
    if (problem_.nonNegative) channel.lowest = 0;
    if (evidence == Using::CoveringHints && !knowledge_.coversImage(c)) continue;
    channel.hints = knowledge_.hints(c);
    channel.highest =
        knowledge_.white().empty() ? highestFold() : std::min(highestFold(), knowledge_.white()[c].fold);
  }
  return channels;
}

std::vector<int> Estimator::shiftsToWhatIsGiven(double epsilon, const FoldPlanes& folds) {
  const size_t count = folds.size();
  std::vector<int> shifts(count);
  bool isTold = false;
  bool isHinted = false;
  bool isOpen = problem_.darkest.empty();
  for (size_t c = 0; c < count; ++c) {
    isTold = isTold || knowledge_.wasTold(c);
    isHinted = isHinted || (knowledge_.wasTold(c) && !knowledge_.coversImage(c));
    isOpen = isOpen && !showsBlack(problem_, c, folds[c]);
  }
  const bool mayLift = isOpen && !isTold && (options_.maxFold >= 0 || !problem_.white.empty());
  if (!isHinted && !mayLift) return shifts;

  std::vector<cv::Mat1b> ties;
  for (const Solved& solved : Solver(channels(Using::EdgesAlone), seconds_).solve(epsilon))
    ties.push_back(solved.reliability);
  std::optional<int> lift;
  for (size_t c = 0; c < count; ++c) {
    if (isHinted && knowledge_.wasTold(c) && !knowledge_.coversImage(c))
      shifts[c] = shiftToHints(problem_, c, knowledge_.hints(c), folds[c], ties[c]).value_or(0);
    if (mayLift && !lift && !problem_.white.empty())
      lift = shiftToHints(problem_, c, knowledge_.topHints(c), folds[c], ties[c]);
  }
  if (mayLift && !lift && options_.maxFold >= 0) {
    if (const std::optional<int> top = reliableTop(folds, ties)) lift = highestFold() - *top;
  }
  isLifted_ = lift.has_value();
  // A scene that is not negative cannot sink further, so there a limit only cuts off what is above it.
  if (lift) shifts.assign(count, problem_.nonNegative ? std::max(*lift, 0) : *lift);
  return shifts;
}

Reconstruction Estimator::draft(double epsilon, bool& isOutdated) {
  std::vector<Solved> solved = Solver(channels(Using::CoveringHints), seconds_).solve(epsilon);
  const int count = static_cast<int>(solved.size());
  FoldPlanes folds(count);
  lowestFold_.resize(count);
  {
    const Stopwatch stopwatch(seconds_.solve);
    parallelFor(count, [&](int c) {
      if (!knowledge_.coversImage(c))
        lowestFold_[c] = shiftToFloor(problem_, c, solved[c], network_.has_value());
      shiftFolds(folds[c] = solved[c].folds, lowestFold_[c], -kMaxFold, kMaxFold);
    });
  }
  const std::vector<int> shifts = shiftsToWhatIsGiven(epsilon, folds);
  const Stopwatch stopwatch(seconds_.evidence);
  isOutdated = false;
  std::vector<cv::Mat1b> reliability;
  for (int c = 0; c < count; ++c) {
    reliability.push_back(solved[c].reliability);
    shiftFolds(folds[c], shifts[c], -kMaxFold, kMaxFold);
    shiftLevels(evidence_[c].level, lowestFold_[c] += shifts[c]);
    draftSample_.push_back(sampleOf(folds[c]));
    isOutdated = isOutdated || (knowledge_.wasTold(c) && !knowledge_.coversImage(c));
  }
  knowledge_.learnWhiteLevel(folds, reliability, network_.has_value());
  // The fast preset solves again only for what the user has told it.
  isOutdated = isOutdated || (network_ ? !knowledge_.white().empty() : knowledge_.noise().isKnown());
  if (!network_ && problem_.nonNegative && isOutdated) {
    knowledge_.hintTops();
    const cv::Mat1b cells = doubtfulCells(evidence_, folds, {}, {2 * kCostPerNat, 1});
    parallelFor(count, [&](int c) {
      holdShadows(problem_.phase[c], folds[c], knowledge_.coversImage(c) ? HintPlane() : knowledge_.hints(c),
                  cells, evidence_[c]);
    });
  }
  if (!evidence_[0].level.empty() && knowledge_.learnNoise(folds, evidence_)) isOutdated = true;
  return finish(std::move(solved), epsilon);
}

Reconstruction Estimator::finish(std::vector<Solved> solved, double epsilon) {
  const Stopwatch stopwatch(seconds_.solve);
  if (evidenceKind() == EvidenceKind::Learned && solved.size() == 3) {
    FoldPlanes folds = {solved[0].folds, solved[1].folds, solved[2].folds};
    chooseColoursTogether(phase_, {solved[0].reliability, solved[1].reliability, solved[2].reliability},
                          folds);
  }
  Reconstruction result{epsilon, 0, {}};
  for (size_t c = 0; c < solved.size(); ++c) {
    shiftFolds(solved[c].folds, 0, problem_.nonNegative ? 0 : -kMaxFold, highestFold());
    knowledge_.impose(c, solved[c].folds, solved[c].reliability);
    result.components += solved[c].components;
    result.folds.push_back(solved[c].folds);
    if (reliability_.size() < solved.size()) reliability_.push_back(solved[c].reliability);
  }
  return result;
}

std::vector<Reconstruction> Estimator::reconstruct(std::span<const double> tolerances) {
  for (size_t c = 0; c < phase_.size() && problem_.hasHoles; ++c)
    forgetHoles(problem_.phase[c], phase_[c], evidence_[c]);
  knowledge_.reopenContradictedEdges(evidence_);
  std::vector<Reconstruction> members;
  estimate_.clear();
  reliability_.clear();
  if (lowestFold_.empty()) {
    bool isOutdated = false;
    members.push_back(draft(tolerances[0], isOutdated));
    if (isOutdated) {
      members.clear();
      reliability_.clear();
    }
  }
  if (members.size() < tolerances.size()) knowledge_.hintTops();
  knowledge_.reopenBorders(phase_, evidence_);
  Solver solver(channels(Using::Everything), seconds_);
  for (const double epsilon : tolerances.subspan(members.size())) {
    std::vector<Solved> solved = solver.solve(epsilon);
    parallelFor(static_cast<int>(solved.size()), [&](int c) {
      // Where nothing has placed a channel, it keeps the level of the draft.
      if (!solved[c].isPlaced)
        shiftFolds(solved[c].folds, shiftToMatch(sampleOf(solved[c].folds), draftSample_[c]), -kMaxFold,
                   kMaxFold);
      if (!settledSample_.empty())
        shiftFolds(solved[c].folds, commonShift(sampleOf(solved[c].folds), settledSample_[c]), -kMaxFold,
                   kMaxFold);
    });
    members.push_back(finish(std::move(solved), epsilon));
  }
  estimate_ = members[0].folds;
  return members;
}

void Estimator::forgetEstimate() {
  if (settledSample_.empty()) std::ranges::transform(estimate_, std::back_inserter(settledSample_), sampleOf);
  estimate_.clear();
}

bool Estimator::isLevelOpen() const {
  if (!problem_.darkest.empty() || isLifted_) return false;
  for (size_t c = 0; c < estimate_.size(); ++c) {
    if (!knowledge_.wasTold(c) && !showsBlack(problem_, c, estimate_[c])) return true;
  }
  return false;
}

EvidenceKind Estimator::evidenceKind() const {
  if (!network_) return EvidenceKind::Handmade;
  return problem_.nonNegative ? EvidenceKind::Learned : EvidenceKind::LearnedEdges;
}

ChannelCues Estimator::cuesOf(size_t channel) const {
  return {reliability_[channel],
          {},
          network_ && problem_.nonNegative ? evidence_[channel].level : BeliefPlane(),
          knowledge_.tops(channel),
          knowledge_.whiteLogit()};
}

}  // namespace unfold
