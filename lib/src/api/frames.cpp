#include "unfold/frames.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <numeric>

#include "api/recover.hpp"
#include "core/fail.hpp"
#include "methods/frames/multi_frame.hpp"
#include "methods/frames/photometry.hpp"
#include "sensor/phase.hpp"

namespace unfold {
namespace {

/// Shutters are good to a few percent, so a stated exposure that is off by more than this factor is a
/// mistake.
constexpr double kFarOff = 1.15;
/// A frame that matches at a smaller share of the samples is of no use, and its measurements are not either.
constexpr double kLeastMatched = 0.1;

void checkMethod(const Options& options) {
  if (options.method != Method::Auto) fail("the method is spectral, but merges and sequences need auto");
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

Options optionsOf(const Exposure& frame, Options options) {
  if (!frame.lambda.empty()) options.lambda = frame.lambda;
  return options;
}

/// A frame after the first, without what was said of the first alone.
struct OtherFrame {
  OtherFrame(const Exposure& given, const Options& common, const SideInfo& first)
      : options(withoutLevels(optionsOf(given, common))),
        side{{}, first.mask, {}, first.dark, first.weights},
        frame(given.folded, options, side),
        problem(problemOf(frame)) {}

  static Options withoutLevels(Options options) {
    options.darkLevel = options.maxFold = -1;
    return options;
  }

  Options options;
  SideInfo side;
  Frame frame;
  Problem problem;
};

/// Unfolds the frames after the first, from the one that folds least, each with the help of the one before.
std::vector<Reference> unfoldOthers(std::span<const Exposure> frames, const Options& options,
                                    const SideInfo& side, Reporter& reporter, Summary::Seconds& seconds) {
  std::deque<OtherFrame> others;
  for (size_t i = 1; i < frames.size(); ++i) {
    try {
      others.emplace_back(frames[i], options, side);
    } catch (const cv::Exception& error) {
      fail("frame ", i + 1, ": ", error.err);
    }
  }
  // The stated exposures may be missing or wrong, so drafts give the order.
  std::vector<double> depths(others.size());
  for (size_t i = 0; i < others.size() && others.size() > 1; ++i) {
    depths[i] = spreadOf(draftView(others[i].frame, others[i].problem, reporter));
  }
  std::vector<size_t> order(others.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return depths[a] < depths[b]; });

  std::vector<Reference> references(others.size());
  std::vector<Reference> before;
  for (const size_t i : order) {
    const double exposure = frames[i + 1].exposure / frames[0].exposure;
    if (!before.empty()) before[0].exposure /= exposure;
    const Solution solution = solveWithReferences(others[i].frame, others[i].problem, before, true, reporter,
                                                  1.0 / static_cast<double>(frames.size()))
                                  .solution;
    addSeconds(solution.seconds, seconds);
    references[i] = {viewOf(others[i].frame, others[i].problem, solution), exposure};
    before = {references[i]};
  }
  return references;
}

void warnOfFrames(std::span<const Exposure> frames, const Options& options, Solution& solution) {
  const bool isStated = std::any_of(frames.begin(), frames.end(), [&](const Exposure& frame) {
    return frame.exposure != frames[0].exposure;
  });
  bool anyHelps = false;
  for (size_t i = 1; i < frames.size(); ++i) {
    const Alignment& found = solution.alignments[i - 1];
    if (found.matched < kLeastMatched) {
      solution.warnings.push_back(
          {"frame-unmatched",
           concat("frame ", i + 1,
                  " does not match the first: check its rate, and that it shows the same scene"),
           false});
      continue;
    }
    const bool isRepeat = std::abs(found.exposure - 1) < 0.01 && found.shift == cv::Point2d() &&
                          optionsOf(frames[i], options).lambda == optionsOf(frames[0], options).lambda;
    anyHelps = anyHelps || !isRepeat;
    const double stated = frames[i].exposure / frames[0].exposure;
    if (isStated && std::max(stated / found.exposure, found.exposure / stated) > kFarOff) {
      solution.warnings.push_back({"exposure-off",
                                   concat("frame ", i + 1, " has ", std::round(found.exposure * 1000) / 1000,
                                          " times the exposure of the first, and not ", stated,
                                          " as stated: the measured ratio was used"),
                                   false});
    }
  }
  if (anyHelps) return;
  solution.warnings.push_back(
      {"frames-useless",
       "the other frames add nothing to the first: they need its scene at another rate or exposure"});
}

}  // namespace

Result merge(std::span<const Exposure> frames, const Options& options, const SideInfo& side,
             const Progress& progress) {
  checkFrames(frames, side);
  checkMethod(options);
  const Options own = optionsOf(frames[0], options);
  return recoverWith(frames[0].folded, own, side, progress, [&](const Frame& frame, Reporter& reporter) {
    const Problem problem = problemOf(frame);
    Summary::Seconds seconds;
    const std::vector<Reference> references = unfoldOthers(frames, options, side, reporter, seconds);
    Solution solution = solveWithReferences(frame, problem, references, true, reporter,
                                            1.0 / static_cast<double>(frames.size()))
                            .solution;
    addSeconds(seconds, solution.seconds);
    warnOfFrames(frames, options, solution);
    return solution;
  });
}

struct Sequence::State {
  Options options;
  /// The frame before, if there is one.
  std::vector<Reference> before;
  /// Of the last two frames. The earlier one foretells the next, whether the exposure is steady or
  /// alternates.
  std::array<bool, 2> hadNews = {};
};

Sequence::Sequence(Options options) : state_(std::make_unique<State>(State{std::move(options), {}})) {}
Sequence::Sequence(Sequence&&) noexcept = default;
Sequence& Sequence::operator=(Sequence&&) noexcept = default;
Sequence::~Sequence() = default;

Result Sequence::next(const cv::Mat& folded, const SideInfo& side, const Progress& progress) {
  if (!state_) fail("this Sequence object has been moved from");
  checkMethod(state_->options);
  View view;
  bool hadNews = false;
  Result result =
      recoverWith(folded, state_->options, side, progress, [&](const Frame& frame, Reporter& reporter) {
        const Problem problem = problemOf(frame);
        std::span<const Reference> before = state_->before;
        if (!before.empty() && !before[0].view.hasShapeOf(frame)) before = {};
        auto [solution, found] = solveWithReferences(frame, problem, before, state_->hadNews[0], reporter, 1);
        hadNews = found;
        std::erase_if(solution.alignments, [](const Alignment& each) { return each.matched == 0; });
        view = viewOf(frame, problem, solution);
        return solution;
      });
  state_->hadNews = {state_->hadNews[1], hadNews};
  state_->before = {{std::move(view)}};
  return result;
}

}  // namespace unfold
