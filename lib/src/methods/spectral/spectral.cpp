#include "methods/spectral/spectral.hpp"

#include <cmath>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "core/value_histogram.hpp"
#include "methods/spectral/band_fit.hpp"
#include "methods/spectral/edge_program.hpp"
#include "methods/spectral/grid_phi.hpp"
#include "methods/spectral/grid_prediction.hpp"
#include "methods/spectral/sparse_program.hpp"
#include "vote/vote.hpp"

namespace unfold {
namespace {

constexpr float kNaN = std::numeric_limits<float>::quiet_NaN();
/// Components per pixel of the members' partitions. The paper's errors are least from 0.03 to 0.14.
constexpr double kPartitionShares[] = {0.06, 0.14, 0.03, 0.09, 0.2};
constexpr int kLiteralIterations = 1000;
/// Conjugate gradients for the unobserved pixels.
constexpr int kFillSteps = 2000;
/// A result is far from the band if a third of it misses by this many folds. Rounding to 8 bits leaves 0.001.
constexpr double kFarFromBand = 0.004;

struct Effort {
  size_t members;
  int iterations;
};

Effort effortOf(Preset preset) {
  return preset == Preset::Fast ? Effort{1, 90} : preset == Preset::Best ? Effort{5, 400} : Effort{3, 120};
}

/// Fold numbers as floats, with NaN for none.
cv::Mat1f toFloat(const FoldPlane& folds) {
  cv::Mat1f plane;
  folds.convertTo(plane, CV_32F);
  plane.setTo(kNaN, folds == kNoFold);
  return plane;
}

cv::Mat1f unfolded(const cv::Mat1f& folded, const cv::Mat1f& folds) {
  cv::Mat1f values;
  cv::add(folded, folds, values);
  return values;
}

struct Channel {
  Channel(const Problem& problem, int index)
      : folded(problem.phase[index]), observed(observedIn(folded)), nonNegative(problem.nonNegative) {
    if (!problem.darkest.empty()) darkest = problem.darkest[index];
    if (!problem.anchors.empty() && cv::countNonZero((problem.anchors[index] != kNoFold) & observed) > 0) {
      anchors = toFloat(problem.anchors[index]);
    }
    masked = cv::countNonZero(observed) < folded.size().area();
  }

  cv::Mat1f folded;
  cv::Mat1b observed;
  cv::Mat1f anchors;
  bool nonNegative;
  std::optional<double> darkest;
  bool masked;
  /// See EdgeProgram::guide.
  cv::Mat1f guide;
  /// What predictFolds() gives, made by the first member that needs it.
  mutable cv::Mat1f predicted;
  std::unique_ptr<std::once_flag> predictedOnce = std::make_unique<std::once_flag>();
};

/// The largest of the channels' coefficients, as a rough unfolding has them.
cv::Mat1f estimateBounds(const GridBand& band, const std::vector<Channel>& channels) {
  cv::Mat1f bounds(band.size(), 0.0F);
  for (const Channel& channel : channels) {
    cv::Mat1f coefficients = leastSquaresUnfolding(band, channel.folded);
    band.dct().forward(coefficients);
    bounds = cv::max(bounds, cv::abs(coefficients));
  }
  return bounds;
}

/// The whole folds to add where no anchor fixes the level, as the band holds every constant image. Failing a
/// word from the user, a signed scene gets the mean nearest to zero, and any other its darkest samples in
/// fold zero.
int levelShift(const GridBand& band, const Channel& channel, const FoldPlane& folds, const Options& options) {
  // Where some folds are wrong, so are the very lowest and highest.
  constexpr double kOutlierShare = 0.02;
  const cv::Mat1f values = unfolded(channel.folded, toFloat(folds));
  const double outliers = fitBand(band, values, kFillSteps).clean(options.bandNoise) ? 0 : kOutlierShare;
  const ValueHistogram histogram(folds, channel.folded);
  if (channel.darkest) return cvRound(*channel.darkest - histogram.quantile(outliers));
  if (options.maxFold >= 0) return options.maxFold - cvFloor(histogram.quantile(1 - outliers));
  return channel.nonNegative ? -cvFloor(histogram.quantile(outliers))
                             : -cvRound(cv::mean(values, channel.observed)[0]);
}

/// `folds`, unless they do not fit the band and those from prediction do. Few samples defeat the edge
/// program, and are also what makes prediction affordable.
cv::Mat1f orPredicted(const GridBand& band, const Channel& channel, const cv::Mat1f& folds, double noise) {
  const auto fit = [&](const cv::Mat1f& candidate) {
    return fitBand(band, unfolded(channel.folded, candidate), kFillSteps).clean(noise);
  };
  const int samples = cv::countNonZero(channel.observed);
  if (!channel.masked || samples <= band.dimension() || samples > kMaxPredictedSamples || fit(folds))
    return folds;
  std::call_once(*channel.predictedOnce,
                 [&] { channel.predicted = predictFolds(band, channel.folded, channel.anchors, noise); });
  return fit(channel.predicted) ? channel.predicted.clone() : folds;
}

/// One channel's fold numbers at one tolerance. Advances `reporter` by `share` in all.
FoldPlane reconstruct(const GridBand& band, const Channel& channel, const Cover& cover,
                      const Options& options, Reporter& reporter, double share) {
  // Unobserved pixels slow the solve down, and a floating level adds a stage.
  const int iterations = options.literal ? kLiteralIterations
                                         : effortOf(options.preset).iterations * (channel.masked ? 4 : 1) +
                                               (channel.anchors.empty() ? 30 : 0);
  int left = iterations;
  const auto onStep = [&] {
    --left;
    reporter.advance(share / iterations);
  };
  cv::Mat1f folds;
  if (options.literal) {
    const auto damp = [&](cv::Mat1f& plane, float outside) { band.damp(plane, outside); };
    folds = solveSparseProgram({channel.folded, {}, channel.anchors, damp, options.bandNoise}, cover,
                               iterations, onStep);
  } else {
    folds = solveEdgeProgram(
        {channel.folded, channel.anchors, channel.nonNegative, options.bandNoise, channel.guide}, band, cover,
        iterations, onStep);
    folds = orPredicted(band, channel, folds, options.bandNoise);
  }
  reporter.advance(share * left / iterations);

  // Unobserved samples get fold zero, which nothing reads.
  cv::patchNaNs(folds);
  FoldPlane result;
  cv::Mat(cv::max(folds, -kMaxFold)).convertTo(result, result.type());
  const int shift = channel.anchors.empty() ? levelShift(band, channel, result, options) : 0;
  shiftFolds(result, shift, channel.nonNegative ? 0 : -kMaxFold, kMaxFold);
  return result;
}

bool isFarFromBand(const BandFit& fit, const Channel& channel, double noise) {
  return 3.0 * cv::countNonZero(fit.misfit > kFarFromBand + 2 * noise) > cv::countNonZero(channel.observed);
}

/// Steps of over half a fold along a row or a column mislead the edge program, and hide within the band. So
/// where a member nearly fits, it is solved again from the auto method's jumps, and the better fit stays.
void retryGuided(const GridBand& band, const GridPhi& phi, const Options& options, Reporter& reporter,
                 const Draft& draft, std::vector<Channel>& channels, Solution& solution) {
  const int count = static_cast<int>(channels.size());
  const auto fitOf = [&](int task, const FoldPlane& folds) {
    return fitBand(band, unfolded(channels[task % count].folded, toFloat(folds)), kFillSteps);
  };
  std::vector<double> misfits(count * solution.members.size());
  parallelFor(static_cast<int>(misfits.size()), [&](int task) {
    const BandFit fit = fitOf(task, solution.members[task / count].folds[task % count]);
    if (!fit.clean(options.bandNoise) && !isFarFromBand(fit, channels[task % count], options.bandNoise))
      misfits[task] = cv::norm(fit.misfit);
  });
  if (cv::countNonZero(misfits) == 0) return;

  const FoldPlanes guides = draft();
  for (int c = 0; c < count; ++c) channels[c].guide = toFloat(guides[c]);
  parallelFor(static_cast<int>(misfits.size()), [&](int task) {
    if (misfits[task] == 0) return;
    Reconstruction& member = solution.members[task / count];
    const Channel& channel = channels[task % count];
    const FoldPlane folds =
        reconstruct(band, channel, phi.cover(channel.observed, member.epsilon), options, reporter, 0);
    if (cv::norm(fitOf(task, folds).misfit) < misfits[task]) member.folds[task % count] = folds;
  });
}

/// The members' agreement, lowered where the result departs from the band as it would at a wrong fold.
cv::Mat1f confidenceOf(const cv::Mat1f& agreement, const BandFit& fit, double noise) {
  const double even = 2 * fit.tolerance + 6 * noise;
  cv::Mat1f doubt;
  cv::pow(fit.misfit / even, 4, doubt);
  return cv::Mat(agreement / (1 + doubt));
}

void addDoubt(Solution& solution, const std::string& doubt) {
  if (std::ranges::count(solution.warnings, doubt, &Warning::text) == 0) {
    solution.warnings.push_back({"spectral-misfit", doubt});
  }
}

/// Votes on one channel, and judges the winner against the band.
void conclude(const GridBand& band, const std::vector<Channel>& channels, int index, const Options& options,
              Solution& solution) {
  const Channel& channel = channels[index];
  FoldPlanes ballots;
  for (const Reconstruction& member : solution.members) ballots.push_back(member.folds[index]);
  const Tally tally = vote(ballots);
  const BandFit fit = fitBand(band, unfolded(channel.folded, toFloat(tally.folds)), kFillSteps);
  solution.folds.push_back(tally.folds);
  solution.confidence.push_back(confidenceOf(tally.agreement, fit, options.bandNoise));
  solution.filled.push_back(fit.image);

  if (isFarFromBand(fit, channel, options.bandNoise)) {
    addDoubt(solution,
             concat("the result is far from the stated band of ", options.band,
                    ", so folds may be wrong; for an image that is not band-limited use --method auto"));
  } else if (!fit.clean(options.bandNoise)) {
    addDoubt(solution,
             "parts of the result do not fit the band, so folds there may be wrong; try --preset best, "
             "or --method auto if the image is not band-limited");
  }
  if (channel.masked && !determinesUnobserved(band, channel.observed, kFillSteps)) {
    addDoubt(solution,
             "the observed pixels do not determine the others in this band, so those are guesses; "
             "`unfold plan` chooses pixels that do");
  }
  if (cv::countNonZero(channel.observed) <= band.dimension()) {
    addDoubt(solution, concat("the band has ", band.dimension(),
                              " dimensions, and only more observed pixels than that can test the folds"));
  }
}

}  // namespace

Solution solveSpectral(const Problem& problem, const Options& options, Reporter& reporter,
                       const Draft& draft) {
  if (!problem.rate.empty())
    fail("the spectral method takes one rate per channel: use --method auto with a rate map");
  const int count = static_cast<int>(problem.phase.size());
  const GridBand band(problem.phase[0].size(), options.band);
  std::vector<Channel> channels;
  channels.reserve(count);
  for (int index = 0; index < count; ++index) channels.emplace_back(problem, index);

  Solution solution;
  const GridPhi phi = [&] {
    const Stopwatch watch(solution.seconds.evidence);
    return GridPhi(
        band, options.bounds.empty() ? estimateBounds(band, channels) : layOutBounds(band, options.bounds));
  }();
  std::vector<double> epsilons = options.epsilon;
  if (epsilons.empty()) {
    const Stopwatch watch(solution.seconds.partition);
    epsilons = phi.chooseEpsilons(channels[0].observed, {kPartitionShares, effortOf(options.preset).members});
  }

  for (const double epsilon : epsilons) solution.members.push_back({epsilon, 0, FoldPlanes(count)});
  const int tasks = count * static_cast<int>(epsilons.size());
  std::vector<int> components(tasks);
  {
    // Each task makes its own cover, so that memory does not grow with the number of members.
    const Stopwatch watch(solution.seconds.solve);
    parallelFor(tasks, [&](int task) {
      Reconstruction& member = solution.members[task / count];
      const Channel& channel = channels[task % count];
      const Cover cover = phi.cover(channel.observed, member.epsilon);
      components[task] = cover.components;
      member.folds[task % count] = reconstruct(band, channel, cover, options, reporter, 1.0 / tasks);
    });
    if (!options.literal && options.preset != Preset::Fast && !problem.hasHoles)
      retryGuided(band, phi, options, reporter, draft, channels, solution);
  }
  for (int task = 0; task < tasks; ++task) solution.members[task / count].components += components[task];

  {
    const Stopwatch watch(solution.seconds.vote);
    for (int index = 0; index < count; ++index) conclude(band, channels, index, options, solution);
  }
  if (!problem.hasHoles) solution.filled.clear();
  solution.levelOpen = !problem.nonNegative && problem.darkest.empty() && options.maxFold < 0 &&
                       std::any_of(channels.begin(), channels.end(),
                                   [](const Channel& channel) { return channel.anchors.empty(); });
  return solution;
}

}  // namespace unfold
