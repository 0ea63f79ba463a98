#include "methods/frames/rate_map.hpp"

#include <algorithm>
#include <cmath>

#include "core/inpaint.hpp"
#include "core/stopwatch.hpp"
#include "core/value_histogram.hpp"
#include "methods/auto/passes.hpp"
#include "methods/frames/beats.hpp"
#include "methods/frames/multi_frame.hpp"
#include "methods/frames/rough_math.hpp"
#include "sensor/lattice.hpp"

namespace unfold {
namespace {

// As logarithms of ratios of rates.
/// The first pass takes rates this near for one. The step between them stays under half a fold for six folds.
constexpr float kAlike = 0.08F;
/// Later passes take these, for which a wrong fold in the estimate leaves less than a third of a fold.
constexpr float kNear = 0.3F;
/// The beats try at least this many fold numbers, and half as many again as the first pass finds, up to the
/// most.
constexpr int kFewestTried = 24;
constexpr int kMostTried = 512;
/// Refolded phases are rounded to this grid, which is finer than any sensor's codes, so that flat tops stay
/// flat.
constexpr float kGrid = 0x1p16F;

/// The common rate is the median, or the larger of two rates that are as frequent.
constexpr double kCommonQuantile = 0.55;

class RateMapSolver {
 public:
  RateMapSolver(const Problem& problem, const Options& options, Reporter& reporter)
      : problem_(problem),
        reporter_(reporter),
        limits_(foldLimits(problem, options)),
        step_(options.bayer == Bayer::None ? 1 : 2),
        hints_(problem.hints) {
    for (const cv::Mat1f& rate : problem.rate)
      common_.push_back(quantileOf({rate[0], rate[0] + rate.total()}, kCommonQuantile));
  }

  /// Unfolds at one rate. Without an estimate, the phases are taken as they are.
  Solution pass(const Options& options, const FoldPlanes& estimate, double share) const {
    Problem uniform = problem_;
    uniform.rate.clear();
    uniform.hints.resize(hints_.size());
    std::vector<cv::Mat1b> leftOut;
    for (size_t c = 0; c < common_.size(); ++c) {
      leftOut.push_back(outliersOf(c, estimate.empty() ? kAlike : kNear));
      uniform.phase[c] = problem_.phase[c].clone();
      if (!hints_.empty()) uniform.hints[c] = hints_[c].clone();
      if (!estimate.empty()) refold(c, estimate[c], uniform);
      uniform.phase[c].setTo(NAN, leftOut[c]);
      if (!hints_.empty()) cv::Mat(uniform.hints[c].bytes()).setTo(0, leftOut[c]);
      uniform.hasHoles = uniform.hasHoles || cv::countNonZero(leftOut[c]) > 0;
      rescale(c, 1.0 / common_[c], uniform.darkest, uniform.black, uniform.white);
      if (!uniform.noise.empty()) rescale(1.0 / common_[c], uniform.noise[c]);
    }
    Options how = options;
    // The limit is on each sample's own fold number.
    if (!estimate.empty()) how.maxFold = -1;
    Solution solution = solveShare(uniform, how, reporter_, share);
    for (size_t c = 0; c < common_.size(); ++c) {
      const auto restore = [&](FoldPlane& folds) {
        folds = ownFolds(c, folds, uniform.phase[c], !estimate.empty());
      };
      restore(solution.folds[c]);
      for (Reconstruction& member : solution.members) restore(member.folds[c]);
      // A sample that was left out is as sure as its neighbours.
      solution.confidence[c].setTo(NAN, leftOut[c]);
      fillSmoothly(solution.confidence[c], step_);
      cv::patchNaNs(solution.confidence[c], 0);
      if (!problem_.anchors.empty()) solution.confidence[c].setTo(1, problem_.anchors[c] != kNoFold);
      rescale(c, common_[c], solution.white);
      if (!solution.noise.empty()) rescale(common_[c], solution.noise[c]);
    }
    return solution;
  }

  void addBeats(const FoldPlanes& estimate) {
    hints_.resize(common_.size());
    for (size_t c = 0; c < common_.size(); ++c) {
      const ValueHistogram values(estimate[c], problem_.phase[c]);
      const int tried = std::clamp(cvRound(1.5 * (values.quantile(0.999) - values.quantile(0.001))),
                                   kFewestTried, kMostTried);
      const cv::Range folds(std::max(limits_.start, -tried), std::min(limits_.end, tried));
      hints_[c] = hintsFromBeats(problem_.phase[c], problem_.rate[c], step_, folds);
      for (size_t i = 0; i < estimate[c].total() && !problem_.hints.empty(); ++i)
        hints_[c][0][i] = problem_.hints[c][0][i] + hints_[c][0][i];
      reporter_.advance(0);
    }
  }

 private:
  template <class... Lists>
  static void rescale(size_t c, double factor, Lists&... lists) {
    ((lists.empty() ? 0 : lists[c] *= factor), ...);
  }

  static void rescale(double factor, NoiseCurve& noise) {
    noise = {noise.shot * factor, noise.floor * factor * factor};
  }

  /// The samples beside an observed one whose rate is nearer to the common rate by more than `margin`.
  cv::Mat1b outliersOf(size_t c, float margin) const {
    cv::Mat1f distance(problem_.rate[c].size());
    for (size_t i = 0; i < distance.total(); ++i)
      distance[0][i] = std::abs(roughLog(problem_.rate[c][0][i] / common_[c])) + 0 * problem_.phase[c][0][i];
    cv::Mat1f padded;
    cv::copyMakeBorder(distance + margin, padded, step_, step_, step_, step_, cv::BORDER_CONSTANT, HUGE_VAL);
    cv::Mat1b outliers(distance.size(), 0);
    for (const cv::Point corner : {cv::Point(0, 1), {2, 1}, {1, 0}, {1, 2}})
      outliers |= padded(cv::Rect(corner * step_, distance.size())) < distance;
    return outliers;
  }

  /// Sets the phases, anchors and hints that the estimate has at the common rate. A hint corrects the
  /// estimate first.
  void refold(size_t c, const FoldPlane& estimate, Problem& uniform) const {
    if (!problem_.anchors.empty()) uniform.anchors[c] = problem_.anchors[c].clone();
    for (size_t i = 0; i < estimate.total(); ++i) {
      float& phase = uniform.phase[c][0][i];
      if (std::isnan(phase)) continue;
      Hint* hint = hints_.empty() ? nullptr : &uniform.hints[c][0][i];
      const bool isAnchor = !problem_.anchors.empty() && problem_.anchors[c][0][i] != kNoFold;
      const int fold = !isAnchor && hint != nullptr && hint->margin() > 0 ? hint->fold : estimate[0][i];
      const double value =
          std::round((fold + static_cast<double>(phase)) * problem_.rate[c][0][i] / common_[c] * kGrid) /
          kGrid;
      const auto whole = cv::saturate_cast<Fold>(std::floor(value));
      phase = static_cast<float>(value - std::floor(value));
      if (hint != nullptr) *hint = hint->margin() > 0 ? Hint{whole, hint->below, hint->above} : Hint();
      if (isAnchor) uniform.anchors[c][0][i] = whole;
    }
  }

  /// The fold numbers that bring each sample nearest to its value in a pass, or to its neighbours' if it has
  /// none.
  FoldPlane ownFolds(size_t c, const FoldPlane& folds, const PhasePlane& solved, bool wasRefolded) const {
    const float* rate = problem_.rate[c][0];
    cv::Mat1f values(folds.size());
    for (size_t i = 0; i < values.total(); ++i)
      values[0][i] = (folds[0][i] + solved[0][i]) * (wasRefolded ? common_[c] : rate[i]);
    fillSmoothly(values, step_);
    FoldPlane own(folds.size());
    for (size_t i = 0; i < values.total(); ++i) {
      const float fold = values[0][i] / rate[i] - problem_.phase[c][0][i];
      own[0][i] = std::isnan(fold) ? 0 : cvRound(std::clamp<float>(fold, limits_.start, limits_.end - 1));
    }
    if (!problem_.anchors.empty()) problem_.anchors[c].copyTo(own, problem_.anchors[c] != kNoFold);
    return own;
  }

  const Problem& problem_;
  Reporter& reporter_;
  cv::Range limits_;
  /// The distance between two samples of one colour.
  int step_;
  /// Per channel, the rate that the estimate is folded at.
  std::vector<float> common_;
  /// Of each sample's own fold number.
  HintPlanes hints_;
};

}  // namespace

Solution solveRateMap(const Problem& problem, const Options& options, Reporter& reporter) {
  RateMapSolver solver(problem, options, reporter);
  Options quick = options;
  quick.preset = Preset::Fast;
  quick.epsilon.clear();
  Options draft = quick;
  if (options.preset != Preset::Fast) {
    draft.preset = Preset::Default;
    draft.epsilon = {kDraftEpsilon};
  }
  double seconds = 0;
  FoldPlanes estimate;
  {
    const Stopwatch stopwatch(seconds);
    solver.addBeats(solver.pass(quick, {}, 0.05).folds);
    estimate = solver.pass(draft, {}, 0.2).folds;
    estimate = solver.pass(draft, estimate, 0.25).folds;
  }
  Solution solution = solver.pass(options, estimate, 0.5);
  solution.seconds.evidence += seconds;
  return solution;
}

}  // namespace unfold
