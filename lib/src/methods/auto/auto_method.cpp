#include "methods/auto/auto_method.hpp"

#include "core/stopwatch.hpp"
#include "methods/auto/passes.hpp"
#include "sensor/lattice.hpp"
#include "sensor/mosaic.hpp"

namespace unfold {
namespace {

Solution solvePlanes(const Problem& problem, const Options& options, const Advance& advance) {
  Unfolding unfolding = unfoldPlanes(problem, options, advance);
  Solution& solution = unfolding.solution;
  {
    const Stopwatch stopwatch(solution.seconds.vote);
    const Confidence confidence(unfolding.cues, solution.folds, unfolding.kind);
    for (size_t c = 0; c < solution.folds.size(); ++c) {
      solution.confidence.push_back(confidence.probabilities(static_cast<int>(c)));
      if (!problem.anchors.empty()) solution.confidence[c].setTo(1, problem.anchors[c] != kNoFold);
    }
  }
  return std::move(solution);
}

/// A mosaic is unfolded as an image of half the size, with a plane for each of its four sites.
Solution solveMosaic(const Problem& mosaic, const Options& options, const Advance& advance) {
  const std::array<cv::Point, 4> sites = sitesOf(options.bayer);
  Problem planes;
  planes.nonNegative = mosaic.nonNegative;
  planes.hasHoles = mosaic.hasHoles;
  planes.mostCarry = mosaic.mostCarry;
  for (const cv::Point site : sites) {
    planes.phase.push_back(takeSite(mosaic.phase[0], site));
    if (!mosaic.anchors.empty()) planes.anchors.push_back(takeSite(mosaic.anchors[0], site));
    if (!mosaic.hints.empty())
      planes.hints.emplace_back(takeSite(cv::Mat_<cv::Vec4b>(mosaic.hints[0].bytes()), site));
    if (!mosaic.weights.empty()) planes.weights.push_back(takeSite(mosaic.weights[0], site));
    if (!mosaic.darkest.empty()) planes.darkest.push_back(mosaic.darkest[0]);
    if (!mosaic.white.empty()) planes.white.push_back(mosaic.white[0]);
    if (!mosaic.black.empty()) planes.black.push_back(mosaic.black[0]);
    if (!mosaic.noise.empty()) planes.noise.push_back(mosaic.noise[0]);
  }
  Solution solution = solvePlanes(planes, options, advance);
  const auto interleave = [&]<class Plane>(std::vector<Plane>& parts) {
    Plane whole;
    for (size_t i = 0; i < sites.size(); ++i) putSite(parts[i], sites[i], mosaic.phase[0].size(), whole);
    parts = {whole};
  };
  interleave(solution.folds);
  interleave(solution.confidence);
  for (Reconstruction& member : solution.members) interleave(member.folds);
  solution.white.resize(std::min<size_t>(solution.white.size(), 1));
  solution.noise.resize(std::min<size_t>(solution.noise.size(), 1));
  return solution;
}

}  // namespace

Solution solveAuto(const Problem& problem, const Options& options, Reporter& reporter) {
  const Advance advance = [&](double share) { reporter.advance(0.98 * share); };
  return options.bayer == Bayer::None ? solvePlanes(problem, options, advance)
                                      : solveMosaic(problem, options, advance);
}

FoldPlanes draftFolds(const Problem& problem, Options options, Reporter& reporter) {
  options.preset = Preset::Default;
  options.epsilon = {kDraftEpsilon};
  return unfoldPlanes(problem, options, [&](double) { reporter.advance(0); }).solution.folds;
}

}  // namespace unfold
