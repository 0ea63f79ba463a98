#include <algorithm>
#include <utility>

#include "core/box.hpp"
#include "methods/frames/history.hpp"
#include "methods/frames/run.hpp"
#include "methods/frames/witness.hpp"
#include "methods/rates/limits.hpp"
#include "sensor/phase.hpp"
#include "unfold/frames.hpp"

namespace unfold {
namespace {

// Weights in the running vote, as logarithms of odds.
constexpr float kLightestVote = 0.3F;
constexpr float kHeaviestVote = 5;
/// The lead that votes can build up. It sets how many frames it takes to overturn a mistake.
constexpr float kLargestLead = 15;
/// The lead of a fold number that an anchor or a change of exposure has shown to be right, and what it loses
/// in each frame.
constexpr float kProvenLead = 40;
constexpr float kFading = 0.25F;

/// In folds: the mean gap between the phases remembered and seen, up to which a pixel shows the same thing.
/// Unrelated phases have 0.25.
constexpr float kSamePixel = 0.2F;
constexpr float kSameSurroundings = 0.11F;
/// In folds. Interpolation across larger steps may miss by half a fold.
constexpr float kRoughestVoter = 0.6F;
/// The same for a witness, in units of the shift that one wrong fold makes.
constexpr float kRoughestWitness = 1;
/// A frame with a smaller share of such pixels follows a cut.
constexpr double kSameScene = 0.3;
/// Smaller changes of exposure are too easily mimicked by an error of registration.
constexpr double kLeastRamp = 0.012;
/// The frame is unfolded again if its history overrules more than this share of the samples.
constexpr double kWorthAnotherSolve = 2e-4;
/// In folds. Interpolation keeps a plateau's value to within this.
constexpr float kRounding = 1e-4F;

std::vector<cv::Mat1f> votesOf(const Solution& solution) {
  std::vector<cv::Mat1f> votes;
  for (const cv::Mat1f& confidence : solution.confidence) {
    std::transform(confidence[0], confidence[0] + confidence.total(),
                   votes.emplace_back(confidence.size())[0],
                   [](float sure) { return std::clamp(marginOf(sure), kLightestVote, kHeaviestVote); });
  }
  return votes;
}

/// Brings the history to bear on one frame.
class Revision {
 public:
  Revision(const Frame& frame, const Problem& problem, Solution& solution, History& next)
      : frame_(frame),
        problem_(problem),
        solution_(solution),
        next_(next),
        limits_(foldLimits(problem, frame.options())),
        step_(frame.options().bayer == Bayer::None ? 1 : 2) {}

  void apply(const History& history, Reporter& reporter) {
    past_ = recollect(history, next_.values, step_);
    const bool ramp = std::abs(past_.gain - 1) > kLeastRamp && problem_.rate.empty();
    if (ramp && history.clipPhase == next_.clipPhase) clipPhase_ = next_.clipPhase;
    const cv::Mat1b same = samePixels();
    if (cv::countNonZero(same) < kSameScene * same.total()) return;

    FoldPlanes anchors;
    double overruled = 0;
    for (int c = 0; c < frame_.colours(); ++c) {
      proven_.push_back(ramp ? prove(c) : FoldPlane(same.size(), kNoFold));
      if (!problem_.anchors.empty()) problem_.anchors[c].copyTo(proven_[c], problem_.anchors[c] != kNoFold);
      anchors.push_back(provenBefore(c, same));
      proven_[c].copyTo(anchors[c], proven_[c] != kNoFold);
      overruled += cv::countNonZero((anchors[c] != kNoFold) & (anchors[c] != solution_.folds[c]));
    }
    if (overruled > kWorthAnotherSolve * same.total() * anchors.size()) {
      solution_ = solveAgain(problem_, anchors, solution_, frame_.options(), reporter, 0.45);
      next_.weights = votesOf(solution_);
    }
    for (int c = 0; c < frame_.colours(); ++c) vote(c, same);
    if (clipPhase_) liftPlateaus();
    next_.values = valuesOf(frame_, problem_, solution_.folds);
  }

 private:
  double pedestal(int c) const { return frame_.pedestal(c) / frame_.largestRate(c); }

  bool wasClipped(int c, size_t i) const {
    return clipPhase_ &&
           std::abs(wrap(past_.history.values[c][0][i] + pedestal(c) - *clipPhase_)) < kRounding;
  }

  /// At the ceiling before and after a change of exposure, which would have moved any other value.
  bool staysClipped(int c, size_t i) const {
    return wasClipped(c, i) && problem_.phase[c][0][i] == *clipPhase_;
  }

  /// The fold number, with a fraction, that gives a sample the value remembered.
  double rememberedFold(int c, size_t i) const {
    const double value = past_.history.values[c][0][i] * (staysClipped(c, i) ? 1 : past_.gain) + pedestal(c);
    return value / (problem_.rate.empty() ? 1 : problem_.rate[c][0][i]) - problem_.phase[c][0][i];
  }

  cv::Mat1b samePixels() const {
    cv::Mat1f gap(problem_.phase[0].size(), 0);
    for (int c = 0; c < frame_.colours(); ++c) {
      for (size_t i = 0; i < gap.total(); ++i)
        gap[0][i] += std::abs(wrap(rememberedFold(c, i))) / frame_.colours();
    }
    return (gap < kSamePixel) & (boxMean(gap, 2) < kSameSurroundings);
  }

  /// kNoFold where the past has no say.
  Fold ballot(int c, size_t i, const cv::Mat1b& same) const {
    if (same[0][i] == 0 || past_.roughness[c][0][i] > kRoughestVoter) return kNoFold;
    const double fold = std::round(rememberedFold(c, i));
    return fold >= limits_.start && fold < limits_.end ? static_cast<Fold>(fold) : kNoFold;
  }

  FoldPlane provenBefore(int c, const cv::Mat1b& same) const {
    FoldPlane folds(same.size(), kNoFold);
    for (size_t i = 0; i < same.total(); ++i) {
      if (past_.history.weights[c][0][i] > kLargestLead + 1) folds[0][i] = ballot(c, i, same);
    }
    return folds;
  }

  /// A weighted form of Boyer and Moore's running vote.
  void vote(int c, const cv::Mat1b& same) {
    for (size_t i = 0; i < same.total(); ++i) {
      Fold& fold = solution_.folds[c][0][i];
      float& confidence = solution_.confidence[c][0][i];
      float& weight = next_.weights[c][0][i];
      const float lead = past_.history.weights[c][0][i];
      const Fold remembered = ballot(c, i, same);
      if (proven_[c][0][i] != kNoFold) {
        fold = proven_[c][0][i];
        confidence = std::max(confidence, probabilityOf(kSureMargin));
        weight = kProvenLead;
      } else if (remembered == kNoFold) {
        continue;
      } else if (remembered == fold) {
        // A proof fades, since the point followed drifts and the scene may change.
        weight = std::max(lead - kFading, std::min(lead + weight, kLargestLead));
      } else {
        if (lead + kLightestVote >= weight) fold = remembered;
        weight = std::abs(lead - weight);
        confidence = std::min(confidence, probabilityOf(weight / kHeaviestVote));
      }
    }
  }

  /// Under a change of exposure the frame before is a witness, whatever fold numbers it was given.
  FoldPlane prove(int c) const {
    const PhasePlane& phase = problem_.phase[c];
    Witness before{past_.history.values[c].clone(), 1 / past_.gain, -pedestal(c) / past_.gain};
    for (size_t i = 0; i < phase.total() && clipPhase_; ++i) {
      if (wasClipped(c, i) || phase[0][i] == *clipPhase_) before.phase[0][i] = NAN;
    }
    const double shift = 1 - before.slope;
    before.phase.setTo(NAN, past_.roughness[c] > kRoughestWitness * std::abs(shift));
    // The gain is not known well enough to tell one whole turn of the shift from two.
    const Witnesses witnesses(phase, {before}, limits_, std::max(2, cvRound(1 / std::abs(shift))));
    const Testimony testimony = witnesses.testify(solution_.folds[c]);
    FoldPlane proven(phase.size(), kNoFold);
    testimony.folds.copyTo(proven, testimony.margin >= kSureMargin);
    witnesses.anchorCells(solution_.folds[c], step_, proven);
    // A highlight that is clipped ahead of the noise keeps its phase, like a value whose shift is a whole
    // fold.
    for (size_t i = 0; i < phase.total(); ++i) {
      const double turns = shift * (proven[0][i] + phase[0][i] - pedestal(c));
      if (std::abs(turns) > 0.5 && std::abs(wrap(turns)) < std::abs(shift) / 2) proven[0][i] = kNoFold;
    }
    return proven;
  }

  /// The ceiling lies no lower than the brightest of the proven samples.
  void liftPlateaus() {
    // So many may have been proven by chance.
    const size_t strays = 8 + proven_[0].total() / 20000;
    std::vector<float> values;
    for (size_t c = 0; c < proven_.size(); ++c) {
      for (size_t i = 0; i < proven_[c].total(); ++i) {
        if (proven_[c][0][i] > 0) values.push_back(proven_[c][0][i] + problem_.phase[c][0][i]);
      }
    }
    if (values.size() <= strays) return;
    std::nth_element(values.begin(), values.begin() + strays, values.end(), std::greater<>());
    const int ceiling = std::min(cvCeil(values[strays] - *clipPhase_), limits_.end - 1);
    for (int c = 0; c < frame_.colours(); ++c) {
      for (size_t i = 0; i < proven_[c].total(); ++i) {
        if (proven_[c][0][i] != kNoFold) continue;
        const bool reachesIt = problem_.phase[c][0][i] == *clipPhase_ && rememberedFold(c, i) > ceiling - 0.5;
        Fold& fold = solution_.folds[c][0][i];
        if (staysClipped(c, i) || reachesIt) fold = std::max<Fold>(fold, ceiling);
      }
    }
  }

  const Frame& frame_;
  const Problem& problem_;
  Solution& solution_;
  History& next_;
  cv::Range limits_;
  int step_;
  Recollection past_;
  /// Set if the exposure changed and the phase of the clipped highlights did not.
  std::optional<float> clipPhase_;
  /// By the user's anchors or by the change of exposure.
  FoldPlanes proven_;
};

}  // namespace

struct Sequence::State {
  Options options;
  History history;
};

Sequence::Sequence(Options options) : state_(std::make_unique<State>(State{std::move(options), {}})) {}
Sequence::Sequence(Sequence&&) noexcept = default;
Sequence& Sequence::operator=(Sequence&&) noexcept = default;
Sequence::~Sequence() = default;

Result Sequence::next(const cv::Mat& folded, const SideInfo& side, const Progress& progress) {
  const History& history = state_->history;
  History next;
  Result result =
      runMethod(folded, state_->options, side, progress, [&](const Frame& frame, Reporter& reporter) {
        const Problem problem = problemOf(frame);
        Solution solution = solveShare(problem, frame.options(), reporter, 0.5);
        next.values = valuesOf(frame, problem, solution.folds);
        next.weights = votesOf(solution);
        for (size_t c = 0; c < problem.anchors.size(); ++c)
          next.weights[c].setTo(kProvenLead, problem.anchors[c] != kNoFold);
        next.clipPhase = clipPhaseOf(problem);
        if (history.values.size() == next.values.size() && history.values[0].size() == folded.size()) {
          Revision(frame, problem, solution, next).apply(history, reporter);
        }
        return solution;
      });
  state_->history = std::move(next);
  return result;
}

}  // namespace unfold
