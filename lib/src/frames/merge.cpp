#include <cmath>

#include "auto/auto_method.hpp"
#include "frames/witness.hpp"
#include "sensor/mosaic.hpp"
#include "sensor/phase.hpp"
#include "sensor/result.hpp"
#include "support/fail.hpp"
#include "support/holes.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "unfold/frames.hpp"

namespace unfold {
namespace {

using Witnesses = std::vector<Witness>;

Options optionsOf(const Exposure& frame, Options options) {
  if (!frame.lambda.empty()) options.lambda = frame.lambda;
  return options;
}

void checkFrames(std::span<const Exposure> frames, const Options& options, const SideInfo& side) {
  if (frames.size() < 2) fail("a merge needs at least 2 frames, but has ", frames.size());
  if (options.method != Method::Auto) fail("the method is spectral, but a merge needs auto");
  if (!side.lambdaMap.empty()) fail("a merge takes a rate for each frame, and no lambda map");
  const cv::Mat& first = frames[0].folded;
  for (size_t i = 0; i < frames.size(); ++i) {
    const cv::Mat& image = frames[i].folded;
    if (!(frames[i].exposure > 0 && std::isfinite(frames[i].exposure))) {
      fail("the exposure of frame ", i + 1, " is ", frames[i].exposure, ", but must be above 0");
    }
    if (image.size != first.size || image.channels() != first.channels()) {
      fail("frame ", i + 1, " is ", image.cols, "x", image.rows, "x", image.channels(), ", but the first is ",
           first.cols, "x", first.rows, "x", first.channels());
    }
  }
}

/// Per channel, the frames after the first.
std::vector<Witnesses> witnessesOf(std::span<const Exposure> frames, const Frame& first,
                                   const Problem& problem) {
  std::vector<Witnesses> witnesses(first.colours());
  const SideInfo side{{}, first.side().mask, {}, first.side().dark};
  for (size_t i = 1; i < frames.size(); ++i) {
    const Options options = optionsOf(frames[i], first.options());
    const Frame frame(frames[i].folded, options, side);
    const PhasePlanes phase = problemOf(frame).phase;
    const double gain = frames[i].exposure / frames[0].exposure;
    for (int c = 0; c < first.colours(); ++c) {
      Witness witness{phase[c], gain * first.largestRate(c) / frame.largestRate(c),
                      (1 - gain) * first.pedestal(c) / frame.largestRate(c)};
      witness.noise = noiseOf(witness, problem.phase[c]);
      witnesses[c].push_back(witness);
    }
  }
  return witnesses;
}

int bestFold(const Witnesses& witnesses, int index, float phase, int lowest, int count) {
  int best = lowest + count / 2;
  double least = HUGE_VAL;
  for (int fold = lowest; fold < lowest + count; ++fold) {
    double cost = 0;
    for (const Witness& witness : witnesses) {
      const double residual = witness.residual(index, fold + phase) / witness.noise;
      if (!std::isnan(residual)) cost += residual * residual;
    }
    if (cost < least) {
      least = cost;
      best = fold;
    }
  }
  return best;
}

Solution solveMerge(const Problem& problem, const std::vector<Witnesses>& witnesses, Options options,
                    Reporter& reporter) {
  Problem coarse = problem;
  FoldPlanes classes;
  std::vector<int> periods;
  for (size_t c = 0; c < witnesses.size(); ++c) {
    const int period = periods.emplace_back(periodOf(witnesses[c]));
    const PhasePlane& phase = problem.phase[c];
    coarse.phase[c] = phase.clone();
    classes.emplace_back(phase.size(), 0);
    if (!problem.anchors.empty()) coarse.anchors[c] = problem.anchors[c].clone();
    if (!problem.darkest.empty()) coarse.darkest[c] /= period;
    parallelSpans(phase.total(), [&](int begin, int end) {
      for (int i = begin; i < end; ++i) {
        if (std::isnan(phase[0][i])) continue;
        int fold = bestFold(witnesses[c], i, phase[0][i], 0, period);
        if (!problem.anchors.empty() && problem.anchors[c][0][i] != kNoFold) {
          coarse.anchors[c][0][i] = cvFloor(problem.anchors[c][0][i] / static_cast<double>(period));
          fold = problem.anchors[c][0][i] - period * coarse.anchors[c][0][i];
        }
        classes[c][0][i] = fold;
        coarse.phase[c][0][i] = std::min((fold + phase[0][i]) / period, 1 - 0x1p-24F);
      }
    });
  }
  if (options.maxFold >= 0) options.maxFold /= *std::min_element(periods.begin(), periods.end());
  Solution solution = solveAuto(coarse, options, reporter);
  const auto refine = [&](FoldPlanes& folds) {
    for (size_t c = 0; c < folds.size(); ++c)
      folds[c] = FoldPlane(folds[c] * periods[c] + classes[c]).clone();
  };
  for (Reconstruction& member : solution.members) {
    for (FoldPlane& plane : member.folds) plane = plane.clone();
    refine(member.folds);
  }
  refine(solution.folds);
  if (*std::max_element(periods.begin(), periods.end()) == 1) {
    solution.doubts.emplace_back(
        "the other frames tell nothing about the first: check their rates and exposures");
  }
  return solution;
}

}  // namespace

Result merge(std::span<const Exposure> frames, const Options& options, const SideInfo& side,
             const Progress& progress) {
  checkFrames(frames, options, side);
  Result result;
  double seconds = 0;
  Reporter reporter(progress);
  {
    const Stopwatch stopwatch(seconds);
    const Options own = optionsOf(frames[0], options);
    const Frame frame(frames[0].folded, own, side);
    reporter.advance(0);
    const Problem problem = problemOf(frame);
    result = resultOf(frame, solveMerge(problem, witnessesOf(frames, frame, problem), own, reporter));
    if (options.fill) fillSmoothly(result.image, options.bayer == Bayer::None ? 1 : 2);
    if (options.demosaic) result.image = demosaic(result.image, options.bayer);
  }
  result.summary.seconds.total = seconds;
  reporter.advance(1);
  return result;
}

}  // namespace unfold
