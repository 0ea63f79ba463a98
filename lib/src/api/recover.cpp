#include "api/recover.hpp"

#include "api/conceal.hpp"
#include "core/inpaint.hpp"
#include "core/reporter.hpp"
#include "core/stopwatch.hpp"
#include "methods/auto/auto_method.hpp"
#include "methods/frames/rate_map.hpp"
#include "methods/spectral/spectral.hpp"
#include "sensor/mosaic.hpp"
#include "sensor/phase.hpp"
#include "sensor/result.hpp"
#include "unfold/rate.hpp"

namespace unfold {
namespace {

Solution solveFrame(const Frame& frame, Reporter& reporter) {
  const Problem problem = problemOf(frame);
  if (frame.options().method == Method::Auto)
    return (problem.rate.empty() ? solveAuto : solveRateMap)(problem, frame.options(), reporter);
  return solveSpectral(problem, frame.options(), reporter,
                       [&] { return draftFolds(problem, frame.options(), reporter); });
}

/// Frees their planes before those of the result are made.
Solution withoutUnwantedMembers(Solution solution, const Options& options) {
  if (options.keepMembers) return solution;
  for (Reconstruction& member : solution.members) member.folds.clear();
  return solution;
}

}  // namespace

Result recoverWith(const cv::Mat& folded, const Options& options, const SideInfo& side,
                   const Progress& progress, const FrameSolver& solver) {
  Result result;
  double seconds = 0;
  Reporter reporter(progress);
  {
    const Stopwatch stopwatch(seconds);
    const Frame frame(folded, options, side);
    reporter.advance(0);
    result = resultOf(frame, withoutUnwantedMembers(solver(frame, reporter), options));
    if (const std::string hint = checkRate(folded, options); !hint.empty() && side.lambdaMap.empty()) {
      result.summary.warnings.push_back(hint);
      result.summary.warningCodes.emplace_back("wrong-rate");
    }
    if (options.conceal) conceal(frame, result);
    if (options.fill) fillSmoothly(result.image, options.bayer == Bayer::None ? 1 : 2);
    if (options.demosaic) result.image = demosaic(result.image, options.bayer);
  }
  result.summary.seconds.total = seconds;
  reporter.advance(1);
  return result;
}

Result recover(const cv::Mat& folded, const Options& options, const SideInfo& side,
               const Progress& progress) {
  return recoverWith(folded, options, side, progress, solveFrame);
}

std::string version() {
  return UNFOLD_VERSION;
}

}  // namespace unfold
