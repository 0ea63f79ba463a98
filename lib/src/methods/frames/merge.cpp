#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/value_histogram.hpp"
#include "methods/frames/run.hpp"
#include "methods/frames/witness.hpp"
#include "methods/rates/limits.hpp"
#include "sensor/phase.hpp"
#include "unfold/frames.hpp"

namespace unfold {
namespace {

/// The first frame is unfolded as well if the others are expected to leave more than this share wrong.
constexpr double kNegligible = 1e-4;
/// The confidence in the coarse image from which a sample may serve as an anchor.
constexpr float kSureCoarse = 0.9F;
/// Residuals that are spread evenly give margins up to 6.
constexpr float kBeyondChance = 7;
/// In coarse folds.
constexpr double kFarBelow = 0.25;

Options optionsOf(const Exposure& frame, Options options) {
  if (!frame.lambda.empty()) options.lambda = frame.lambda;
  return options;
}

void checkFrames(std::span<const Exposure> frames, const SideInfo& side) {
  if (frames.size() < 2) fail("a merge needs at least 2 frames, but has ", frames.size());
  if (!side.lambdaMap.empty()) fail("a merge takes a rate for each frame, and no lambda map");
  const cv::Mat& first = frames[0].folded;
  for (size_t i = 0; i < frames.size(); ++i) {
    const cv::Mat& image = frames[i].folded;
    const double gain = frames[i].exposure / frames[0].exposure;
    if (!(frames[i].exposure > 0 && std::isnormal(gain))) {
      fail("the exposure of frame ", i + 1, " is ", frames[i].exposure, ", but must be finite and above 0");
    }
    if (image.size != first.size || image.channels() != first.channels()) {
      fail("frame ", i + 1, " is ", image.cols, "x", image.rows, "x", image.channels(), ", but the first is ",
           first.cols, "x", first.rows, "x", first.channels());
    }
  }
}

/// Per channel, the frames after the first.
std::vector<std::vector<Witness>> readOthers(std::span<const Exposure> frames, const Frame& first,
                                             const Options& options) {
  std::vector<std::vector<Witness>> others(first.colours());
  const SideInfo side{{}, first.side().mask, {}, first.side().dark};
  for (size_t i = 1; i < frames.size(); ++i) {
    const Options own = optionsOf(frames[i], options);
    const double gain = frames[i].exposure / frames[0].exposure;
    try {
      const Frame frame(frames[i].folded, own, side);
      const PhasePlanes phase = problemOf(frame).phase;
      for (int c = 0; c < first.colours(); ++c) {
        others[c].push_back({phase[c], gain * first.largestRate(c) / frame.largestRate(c),
                             (1 - gain) * first.pedestal(c) / frame.largestRate(c)});
      }
    } catch (const cv::Exception& error) {
      fail("frame ", i + 1, ": ", error.err);
    }
  }
  return others;
}

/// The steps of a merge, with what each leaves to the next.
class Merger {
 public:
  Merger(const Problem& problem, const Options& options, std::vector<std::vector<Witness>> others,
         Reporter& reporter)
      : problem_(problem), options_(options), reporter_(reporter) {
    for (size_t c = 0; c < others.size(); ++c) {
      witnesses_.emplace_back(problem.phase[c], std::move(others[c]), foldLimits(problem, options));
    }
  }

  /// `oneExposure`: a sample that is clipped in one frame is clipped in all.
  Solution solve(bool oneExposure) {
    if (std::all_of(witnesses_.begin(), witnesses_.end(),
                    [](const Witnesses& one) { return one.period() == 1; })) {
      Solution solution = solveShare(problem_, options_, reporter_, 1);
      solution.warnings.push_back({"frames-useless",
                                   "the other frames add nothing to the first: check their rates, exposures "
                                   "and registration, and put "
                                   "the longest exposure first"});
      return solution;
    }
    Solution solution = solveCoarse();
    if (!oneExposure) forgetClipped();
    if (expectedWrong() > kNegligible) return settle(solution);
    for (size_t c = 0; c < margins_.size(); ++c) {
      for (size_t i = 0; i < margins_[c].total(); ++i)
        solution.confidence[c][0][i] *= probabilityOf(margins_[c][0][i]);
    }
    return solution;
  }

 private:
  /// The witnesses give each fold number up to their period, which leaves an image folded at that many times
  /// the rate.
  Problem coarseProblem(FoldPlanes& remainders) const {
    Problem coarse = problem_;
    for (size_t c = 0; c < witnesses_.size(); ++c) {
      const PhasePlane& phase = problem_.phase[c];
      const int period = witnesses_[c].period();
      Fold* folds = remainders.emplace_back(witnesses_[c].testify(FoldPlane::zeros(phase.size())).folds)[0];
      coarse.phase[c] = PhasePlane(phase.size());
      if (!coarse.anchors.empty()) coarse.anchors[c] = FoldPlane(phase.size(), kNoFold);
      if (!coarse.darkest.empty()) coarse.darkest[c] /= period;
      for (size_t i = 0; i < phase.total(); ++i) {
        const bool anchored = !problem_.anchors.empty() && problem_.anchors[c][0][i] != kNoFold;
        const int fold = anchored ? problem_.anchors[c][0][i] : folds[i];
        const int whole = cvFloor(static_cast<double>(fold) / period);
        if (anchored) coarse.anchors[c][0][i] = static_cast<Fold>(whole);
        folds[i] = static_cast<Fold>(fold - whole * period);
        coarse.phase[c][0][i] = std::min((folds[i] + phase[0][i]) / period, 1 - 0x1p-24F);
      }
    }
    return coarse;
  }

  /// Whether only the scene's being positive sets its level.
  bool startsAtZero(const Problem& coarse) const {
    return coarse.nonNegative && coarse.anchors.empty() && coarse.darkest.empty() && options_.maxFold < 0;
  }

  /// 1 if the coarse unfolding has lifted most of the image for the sake of a few samples that lie high in
  /// its lowest fold, otherwise 0. Those are likelier to be highlights, or shadows that noise has pushed
  /// below zero.
  int sunkFolds(const Problem& coarse, const FoldPlane& folds, size_t c) const {
    if (!startsAtZero(coarse)) return 0;
    const ValueHistogram values(folds, coarse.phase[c]);
    return values.quantile(0.001) >= 0.4 && values.quantile(0.5) >= 1 && witnesses_[c].period() > 2 ? 1 : 0;
  }

  Solution solveCoarse() {
    FoldPlanes remainders;
    const Problem coarse = coarseProblem(remainders);
    Options options = options_;
    if (options.maxFold >= 0) options.maxFold /= witnesses_[0].period();
    Solution solution = solveShare(coarse, options, reporter_, 0.5);
    for (size_t c = 0; c < witnesses_.size(); ++c) {
      // An image that lies far below the coarse rate throughout has not folded there, however rough it is.
      if (cv::countNonZero(coarse.phase[c] > kFarBelow) == 0) {
        if (startsAtZero(coarse)) solution.folds[c] = 0;
        if (cv::countNonZero(solution.folds[c]) == 0) solution.confidence[c] = 1;
      }
      const int sink = sunkFolds(coarse, solution.folds[c], c);
      const auto fine = [&](const FoldPlane& folds) {
        const cv::Mat lowered = sink > 0 ? cv::Mat(cv::max(folds - sink, 0)) : cv::Mat(folds);
        return FoldPlane(lowered * witnesses_[c].period() + remainders[c]);
      };
      for (Reconstruction& member : solution.members) member.folds[c] = fine(member.folds[c]);
      // The period is seldom exact, so the remainders drift with each one.
      Testimony testimony = witnesses_[c].testify(fine(solution.folds[c]));
      if (!problem_.anchors.empty()) {
        const cv::Mat known = problem_.anchors[c] != kNoFold;
        problem_.anchors[c].copyTo(testimony.folds, known);
        testimony.margin.setTo(HUGE_VAL, known);
      }
      solution.folds[c] = testimony.folds;
      margins_.push_back(testimony.margin);
    }
    return solution;
  }

  /// Where the first frame is clipped, a shorter exposure shows another scene.
  void forgetClipped() {
    const std::optional<float> clipPhase = clipPhaseOf(problem_);
    for (size_t c = 0; c < margins_.size() && clipPhase; ++c)
      margins_[c].setTo(0, problem_.phase[c] == *clipPhase);
  }

  double expectedWrong() const {
    double wrong = 0;
    for (size_t c = 0; c < margins_.size(); ++c) {
      for (size_t i = 0; i < margins_[c].total(); ++i) {
        const float margin = margins_[c][0][i];
        if (margin < kSureMargin && !std::isnan(problem_.phase[c][0][i])) wrong += probabilityOf(-margin);
      }
    }
    return wrong / static_cast<double>(margins_.size() * margins_[0].total());
  }

  /// Unfolds the first frame between the samples that the witnesses are sure of, and takes the surer answer.
  Solution settle(const Solution& coarse) {
    FoldPlanes anchors;
    for (size_t c = 0; c < margins_.size(); ++c) {
      anchors.emplace_back(margins_[c].size(), kNoFold);
      coarse.folds[c].copyTo(anchors[c],
                             (margins_[c] >= kSureMargin) & (coarse.confidence[c] >= kSureCoarse));
    }
    Solution solution = solveAgain(problem_, anchors, coarse, options_, reporter_, 0.25);
    bool contradicted = false;
    for (size_t c = 0; c < anchors.size(); ++c) {
      witnesses_[c].anchorCells(solution.folds[c], options_.bayer == Bayer::None ? 1 : 2, anchors[c]);
      contradicted =
          contradicted || cv::countNonZero((anchors[c] != kNoFold) & (anchors[c] != solution.folds[c])) > 0;
    }
    if (contradicted) solution = solveAgain(problem_, anchors, solution, options_, reporter_, 0.2);

    for (size_t c = 0; c < anchors.size(); ++c) {
      for (size_t i = 0; i < anchors[c].total(); ++i) {
        const float heard = probabilityOf(margins_[c][0][i]) * coarse.confidence[c][0][i];
        float& confidence = solution.confidence[c][0][i];
        Fold& fold = solution.folds[c][0][i];
        const bool agreed = fold == coarse.folds[c][0][i];
        if (!agreed && margins_[c][0][i] > 0 && (heard > confidence || margins_[c][0][i] > kBeyondChance)) {
          fold = coarse.folds[c][0][i];
          confidence = probabilityOf(marginOf(heard) - std::max(0.0F, marginOf(confidence)));
        } else if (agreed && margins_[c][0][i] > 0) {
          confidence = anchors[c][0][i] != kNoFold && margins_[c][0][i] >= kSureMargin
                           ? heard
                           : std::max(confidence, heard);
        }
      }
    }
    return solution;
  }

  const Problem& problem_;
  const Options& options_;
  Reporter& reporter_;
  std::vector<Witnesses> witnesses_;
  std::vector<cv::Mat1f> margins_;
};

}  // namespace

Result merge(std::span<const Exposure> frames, const Options& options, const SideInfo& side,
             const Progress& progress) {
  checkFrames(frames, side);
  const bool oneExposure = std::all_of(frames.begin(), frames.end(), [&](const Exposure& frame) {
    return frame.exposure == frames[0].exposure;
  });
  const Options own = optionsOf(frames[0], options);
  return runMethod(frames[0].folded, own, side, progress, [&](const Frame& frame, Reporter& reporter) {
    const Problem problem = problemOf(frame);
    return Merger(problem, own, readOthers(frames, frame, options), reporter).solve(oneExposure);
  });
}

}  // namespace unfold
