#include "methods/rates/rates.hpp"

#include <algorithm>
#include <cmath>

#include "core/inpaint.hpp"
#include "core/stopwatch.hpp"
#include "core/value_histogram.hpp"
#include "methods/auto/auto_method.hpp"
#include "methods/rates/beats.hpp"
#include "methods/rates/classes.hpp"
#include "methods/rates/limits.hpp"
#include "methods/rates/polish.hpp"
#include "sensor/lattice.hpp"
#include "sensor/mosaic.hpp"

namespace unfold {
namespace {

using Advance = std::function<void(double)>;
using UniformSolver = std::function<Solution(const Problem&, const Options&, const Advance&)>;

constexpr double kDraftTolerance = 0.3;

/// The beats try at least this many fold numbers, and more if a first look finds the image deeper.
constexpr int kFewestTried = 24;
constexpr int kMostTried = 512;
constexpr double kTriedPerFound = 1.5;
/// Rounds of unfolding a class whose rates are not quite the same, each from the estimate before.
constexpr int kRefoldings = 2;

/// A site below this share of its plane's largest rate folds so often that its neighbours are the better
/// guide.
constexpr float kLowRate = 0.6F;
/// The anchors from the beats are not beyond doubt, as the user's are.
constexpr double kSurest = 0.9999;

/// Adds what a part of the image has to say about the whole, other than its planes.
void account(const Solution& part, Solution& whole) {
  whole.members.resize(part.members.size());
  for (size_t m = 0; m < part.members.size(); ++m) {
    whole.members[m].epsilon = part.members[m].epsilon;
    whole.members[m].components += part.members[m].components;
    whole.members[m].folds.resize(part.folds.size());
  }
  whole.folds.resize(part.folds.size());
  whole.confidence.resize(part.folds.size());
  whole.levelOpen = whole.levelOpen || part.levelOpen;
  addSeconds(part.seconds, whole.seconds);
}

void capConfidence(Solution& solution) {
  for (cv::Mat1f& confidence : solution.confidence) confidence = cv::min(confidence, kSurest);
}

/// Each site of a 2x2 pattern is an image of half the size with one rate.
Solution solveSites(const Problem& problem, const Options& options, const Advance& advance,
                    const UniformSolver& solveUniform) {
  const cv::Size size = problem.phase[0].size();
  Solution whole;
  for (const cv::Point site : {cv::Point(0, 0), {1, 0}, {0, 1}, {1, 1}}) {
    Problem part{{}, {}, {}, problem.nonNegative, problem.darkest, problem.hasHoles};
    for (size_t c = 0; c < problem.phase.size(); ++c) {
      part.phase.push_back(takeSite(problem.phase[c], site));
      if (!problem.anchors.empty()) part.anchors.push_back(takeSite(problem.anchors[c], site));
      if (!part.darkest.empty()) part.darkest[c] /= problem.rate[c](site);
    }
    const Solution solved = solveUniform(part, options, [&](double share) { advance(share / 4); });
    account(solved, whole);
    for (size_t c = 0; c < problem.phase.size(); ++c) {
      putSite(solved.folds[c], site, size, whole.folds[c]);
      putSite(solved.confidence[c], site, size, whole.confidence[c]);
      for (size_t m = 0; m < solved.members.size(); ++m) {
        putSite(solved.members[m].folds[c], site, size, whole.members[m].folds[c]);
      }
    }
  }
  return whole;
}

/// Unfolds the members of a class as if folded at its rate, and with holes for the other pixels. What their
/// phases would be at that rate is taken from `estimate`, or from the anchors.
Solution solveClass(const Problem& problem, const RateClass& group, const FoldPlanes& estimate,
                    const Options& options, const Advance& advance, const UniformSolver& solveUniform) {
  const cv::Size size = problem.phase[0].size();
  Problem part{{}, {}, {}, problem.nonNegative, problem.darkest, problem.hasHoles};
  part.hasHoles = part.hasHoles || cv::countNonZero(group.members) < size.area();
  // A sample's own fold number less the one at the class's rate.
  FoldPlanes carries;
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    PhasePlane& phase = part.phase.emplace_back(size, NAN);
    FoldPlane& carry = carries.emplace_back(size, 0);
    if (!problem.anchors.empty()) part.anchors.emplace_back(size, kNoFold);
    if (!part.darkest.empty()) part.darkest[c] /= cv::mean(problem.rate[c], group.members)[0];
    for (int i = 0; i < size.area(); ++i) {
      if (group.members[0][i] == 0 || std::isnan(problem.phase[c][0][i])) continue;
      const Fold anchor = problem.anchors.empty() ? kNoFold : problem.anchors[c][0][i];
      const int fold = anchor != kNoFold ? anchor : estimate.empty() ? 0 : estimate[c][0][i];
      const double value = (fold + static_cast<double>(problem.phase[c][0][i])) *
                           (problem.rate[c][0][i] / group.rate[c][0][i]);
      phase[0][i] = std::min(static_cast<float>(value - std::floor(value)), 1 - 0x1p-24F);
      carry[0][i] = cv::saturate_cast<Fold>(fold - std::floor(value));
      if (anchor != kNoFold) part.anchors[c][0][i] = cv::saturate_cast<Fold>(std::floor(value));
    }
  }
  Solution solved = solveUniform(part, options, advance);
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    const auto carried = [&](const FoldPlane& folds) { return FoldPlane(folds + carries[c]); };
    for (Reconstruction& member : solved.members) member.folds[c] = carried(member.folds[c]);
    solved.folds[c] = carried(solved.folds[c]);
  }
  return solved;
}

/// Gives the samples without a fold number the one that puts them nearest to their neighbours.
void complete(const Problem& problem, cv::Range limits, FoldPlanes& folds) {
  for (size_t c = 0; c < folds.size(); ++c) {
    cv::Mat1f values(folds[c].size());
    const float* phase = problem.phase[c][0];
    const float* rate = problem.rate[c][0];
    Fold* fold = folds[c][0];
    for (size_t i = 0; i < values.total(); ++i)
      values[0][i] = fold[i] == kNoFold ? NAN : rate[i] * (fold[i] + phase[i]);
    fillSmoothly(values, 1);
    for (size_t i = 0; i < values.total(); ++i) {
      const float nearest = fold[i] != kNoFold ? fold[i] : values[0][i] / rate[i] - phase[i];
      fold[i] = std::isnan(nearest) ? 0 : cvRound(std::clamp<float>(nearest, limits.start, limits.end - 1));
    }
    if (!problem.anchors.empty()) problem.anchors[c].copyTo(folds[c], problem.anchors[c] != kNoFold);
  }
}

void distrustLowRates(const Problem& problem, cv::Range limits, Solution& solution) {
  for (size_t c = 0; c < solution.folds.size(); ++c) {
    double largest = 0;
    cv::minMaxLoc(problem.rate[c], nullptr, &largest);
    const cv::Mat low = problem.rate[c] < kLowRate * largest;
    solution.folds[c].setTo(kNoFold, low);
    solution.confidence[c].setTo(0, low);
  }
  complete(problem, limits, solution.folds);
}

Solution solveClasses(const Problem& problem, const std::vector<RateClass>& classes, FoldPlanes estimate,
                      const Options& options, cv::Range limits, const Advance& advance,
                      const UniformSolver& solveUniform) {
  const bool exact =
      std::all_of(classes.begin(), classes.end(), [](const RateClass& one) { return one.exact; });
  const int rounds = exact || estimate.empty() ? 1 : kRefoldings;
  const auto advancePart = [&](double share) { advance(share / rounds / classes.size()); };
  const cv::Size size = problem.phase[0].size();
  Solution whole;
  for (int round = 0; round < rounds; ++round) {
    whole.members.clear();
    // The largest class comes last, to have its way where classes overlap.
    for (auto group = classes.rbegin(); group != classes.rend(); ++group) {
      const Solution solved = solveClass(problem, *group, estimate, options, advancePart, solveUniform);
      account(solved, whole);
      const auto put = [&]<class Plane>(const Plane& from, Plane& to, double elsewhere) {
        if (group == classes.rbegin()) to = Plane(size, elsewhere);
        from.copyTo(to, group->members);
      };
      for (size_t c = 0; c < problem.phase.size(); ++c) {
        put(solved.folds[c], whole.folds[c], kNoFold);
        put(solved.confidence[c], whole.confidence[c], 0);
        for (size_t m = 0; m < solved.members.size(); ++m) {
          put(solved.members[m].folds[c], whole.members[m].folds[c], kNoFold);
        }
      }
    }
    complete(problem, limits, whole.folds);
    estimate = whole.folds;
  }
  for (Reconstruction& member : whole.members) complete(problem, limits, member.folds);
  return whole;
}

/// The problem with anchors from the beats, where it has none of its own.
Problem anchored(Problem problem, const FoldPlanes& estimate, cv::Range limits) {
  problem.anchors.resize(problem.phase.size());
  for (size_t c = 0; c < problem.phase.size(); ++c) {
    const ValueHistogram values(estimate[c], problem.phase[c]);
    const double depth = kTriedPerFound * (values.quantile(0.999) - values.quantile(0.001));
    const int tried = std::clamp(cvRound(depth), kFewestTried, kMostTried);
    const cv::Range folds(std::max(limits.start, -tried), std::min(limits.end, tried));
    const FoldPlane found = anchorsFromBeats(problem.phase[c], problem.rate[c], folds);
    if (!problem.anchors[c].empty()) problem.anchors[c].copyTo(found, problem.anchors[c] != kNoFold);
    problem.anchors[c] = found;
  }
  return problem;
}

Solution solveRates(const Problem& problem, const Options& options, const Advance& advance,
                    const UniformSolver& solveUniform) {
  const cv::Range limits = foldLimits(problem, options);
  const bool bySites =
      std::min(problem.phase[0].rows, problem.phase[0].cols) > 1 && repeatsEveryTwo(problem.rate);
  const std::vector<RateClass> classes = bySites ? std::vector<RateClass>() : classesOf(problem.rate);
  const auto solveParts = [&](const Problem& given, const Options& how, const FoldPlanes& estimate,
                              double weight) {
    const Advance advancePart = [&](double share) { advance(weight * share); };
    return bySites ? solveSites(given, how, advancePart, solveUniform)
                   : solveClasses(given, classes, estimate, how, limits, advancePart, solveUniform);
  };

  Options quick;
  quick.preset = Preset::Fast;
  quick.maxFold = options.maxFold;
  double before = 0;
  FoldPlanes estimate;
  Problem helped;
  {
    const Stopwatch stopwatch(before);
    estimate = solveParts(problem, quick, {}, 0.05).folds;
    helped = anchored(problem, estimate, limits);
    advance(0.2);
  }
  // Sites and classes each miss the detail in the other pixels. Once there is a fair estimate, the network
  // can see them all, folded again at one rate.
  const bool isSplit = options.preset != Preset::Fast && (bySites || classes.size() > 1);
  const std::optional<RateClass> whole = isSplit ? wholeClassOf(problem.rate) : std::nullopt;
  Options forParts = options;
  if (whole) forParts.epsilon = {kDraftTolerance};
  Solution solution = solveParts(helped, forParts, estimate, whole ? 0.2 : 0.7);
  solution.seconds.evidence += before;
  if (bySites) distrustLowRates(helped, limits, solution);
  capConfidence(solution);
  {
    const Stopwatch stopwatch(solution.seconds.solve);
    polish(problem, limits, solution);
  }
  if (whole) {
    const Advance advanceWhole = [&](double share) { advance(0.5 * share); };
    Solution finer = solveClass(helped, *whole, solution.folds, options, advanceWhole, solveUniform);
    complete(helped, limits, finer.folds);
    for (Reconstruction& member : finer.members) complete(helped, limits, member.folds);
    addSeconds(solution.seconds, finer.seconds);
    capConfidence(finer);
    solution = std::move(finer);
  }
  for (size_t c = 0; c < problem.anchors.size(); ++c)
    solution.confidence[c].setTo(1, problem.anchors[c] != kNoFold);
  advance(0.05);
  return solution;
}

Solution solveOneRate(const Problem& problem, Options options, const Advance& advance) {
  options.bayer = Bayer::None;
  double heard = 0;
  Reporter part([&](double done) {
    advance(done - std::exchange(heard, done));
    return true;
  });
  return solveAuto(problem, options, part);
}

}  // namespace

Solution solveRateMap(const Problem& problem, const Options& options, Reporter& reporter) {
  const Advance advance = [&](double share) { reporter.advance(0.98 * share); };
  if (options.bayer == Bayer::None) return solveRates(problem, options, advance, solveOneRate);
  const std::array<cv::Point, 4> sites = sitesOf(options.bayer);
  Problem planes;
  planes.nonNegative = problem.nonNegative;
  planes.hasHoles = problem.hasHoles;
  for (const cv::Point site : sites) {
    planes.phase.push_back(takeSite(problem.phase[0], site));
    planes.rate.push_back(takeSite(problem.rate[0], site));
    if (!problem.anchors.empty()) planes.anchors.push_back(takeSite(problem.anchors[0], site));
    if (!problem.darkest.empty()) planes.darkest.push_back(problem.darkest[0]);
  }
  Solution solution = solveRates(planes, options, advance, solveOneRate);
  const auto interleave = [&]<class Plane>(std::vector<Plane>& parts) {
    Plane whole;
    for (size_t i = 0; i < sites.size(); ++i) putSite(parts[i], sites[i], problem.phase[0].size(), whole);
    parts = {whole};
  };
  interleave(solution.folds);
  interleave(solution.confidence);
  for (Reconstruction& member : solution.members) interleave(member.folds);
  return solution;
}

}  // namespace unfold
