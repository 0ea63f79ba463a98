#include "methods/frames/multi_frame.hpp"

#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "methods/auto/auto_method.hpp"
#include "methods/frames/frame_hints.hpp"
#include "methods/frames/rate_map.hpp"
#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

// Costs and odds are in nats.
/// The solver adds hints up over whole regions, so it gets only those that cost at least this much.
constexpr float kLeastCost = 2;
/// The solver's confidence in a sample counts for no more than this against the sample's own hint.
constexpr float kMostSolverOdds = 5;
/// Decisive hints against this share of the draft are news, whatever the period.
constexpr double kLeastRefuted = 0.01;
/// Without news, a less sure frame counts for less, and for nothing at these odds. It rests on the same kind
/// of evidence as the solver's own answer, and an early mistake must fade.
constexpr float kFadedOdds = 2.5F;

/// The inverse of oddsOf(), from a table of cost steps.
float probabilityOf(float odds) {
  static const auto table = [] {
    std::array<float, Hint::kHard + 1> values;
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = static_cast<float>(1 / (1 + std::exp(-static_cast<double>(i) / kCostPerNat)));
    return values;
  }();
  return table[static_cast<size_t>(std::clamp<float>(nearest(odds * kCostPerNat), 0, Hint::kHard))];
}

void add(const FrameHints& more, FrameHints& sum) {
  if (sum.hints.empty()) {
    sum = more;
    return;
  }
  for (size_t c = 0; c < more.hints.size(); ++c) {
    parallelSpans(sum.trust[c].total(), [&](int begin, int end) {
      for (int i = begin; i < end; ++i) {
        const Hint hint = more.hints[c][0][i];
        if (hint.isSilent()) continue;
        Hint& total = sum.hints[c][0][i];
        float& trust = sum.trust[c][0][i];
        trust = total.isSilent() ? more.trust[c][0][i] : std::max(trust, more.trust[c][0][i]);
        total = total + hint;
      }
    });
  }
}

float faded(float odds) {
  return std::max(0.0F, (odds - kFadedOdds) * kDecisiveMargin / (kDecisiveMargin - kFadedOdds));
}

bool isStrong(Hint hint) {
  return std::max(hint.below, hint.above) >= kLeastCost * kCostPerNat;
}

HintPlane forSolver(const HintPlane& hints) {
  HintPlane strong(hints.size());
  for (int i = 0, count = hints.size().area(); i < count; ++i) {
    const Hint hint = hints[0][i];
    strong[0][i] = isStrong(hint) ? hint : Hint();
  }
  return strong;
}

/// The solver moves whole components, and takes hints for independent. Here each sample is weighed against
/// its own hint, and the confidence is held to what the other frames had.
void reconcile(const Problem& problem, const FrameHints& found, size_t c, Solution& solution) {
  const bool wasHinted = !problem.hints.empty();
  // A vote of one shares its planes with the member.
  solution.folds[c] = solution.folds[c].clone();
  parallelSpans(found.trust[c].total(), [&](int begin, int end) {
    for (int i = begin; i < end; ++i) {
      const Hint hint = found.hints[c][0][i];
      if (hint.isSilent() || (!problem.anchors.empty() && problem.anchors[c][0][i] != kNoFold)) continue;
      Fold& fold = solution.folds[c][0][i];
      float& confidence = solution.confidence[c][0][i];
      const float margin = static_cast<float>(hint.margin()) / kCostPerNat;
      const float most = wasHinted ? HUGE_VALF : faded(found.trust[c][0][i]);
      if (fold == hint.fold) {
        confidence = std::max(confidence, probabilityOf(std::min(margin, most)));
      } else {
        const float cost = static_cast<float>(fold < hint.fold ? hint.below : hint.above) / kCostPerNat;
        const float odds = oddsOf(confidence);
        const float own =
            wasHinted ? std::min(odds, kMostSolverOdds) : std::clamp(odds, 0.0F, kDecisiveMargin);
        const float lead = own - std::min(cost, most);
        // That this answer is doubtful does not make the other frame's any better.
        if (!wasHinted && lead >= 0 && odds <= 0) continue;
        if (lead < 0) fold = hint.fold;
        confidence = probabilityOf(lead >= 0                  ? lead
                                   : margin > kDecisiveMargin ? margin
                                                              : std::min(-lead, margin));
      }
      if (wasHinted && fold == hint.fold && isStrong(hint))
        confidence = std::min(confidence, probabilityOf(found.trust[c][0][i]));
    }
  });
}

/// What all the other frames have to say.
struct Findings {
  FrameHints sum;
  std::vector<Alignment> alignments;
  bool levelOpen = true;
  bool hasNews = false;
};

Findings consult(std::span<const Reference> references, const View& draft, cv::Range limits,
                 Reporter& reporter) {
  Findings found;
  found.levelOpen = draft.levelOpen;
  for (const Reference& reference : references) {
    const std::optional<Comparison> comparison = compareViews(draft, reference.view, reference.exposure);
    reporter.advance(0);
    Alignment& alignment = found.alignments.emplace_back();
    if (!comparison) continue;
    const FrameHints more = hintsFrom(*comparison, draft, limits);
    if (more.matched == 0) continue;
    alignment = comparison->alignment;
    alignment.matched = more.matched;
    found.levelOpen = found.levelOpen && reference.view.levelOpen && !comparison->isExact;
    // Another level for the whole image is news too, and the solver must move it in one piece.
    const bool movesLevel = more.contradicted > more.matched / 2;
    found.hasNews = found.hasNews || comparison->hasNews() || movesLevel || more.refuted > kLeastRefuted;
    add(more, found.sum);
  }
  return found;
}

}  // namespace

Solution solveShare(const Problem& problem, const Options& options, Reporter& reporter, double share) {
  double reported = 0;
  Reporter part([&](double done) {
    reporter.advance(share * (done - std::exchange(reported, done)));
    return true;
  });
  return (problem.rate.empty() ? solveAuto : solveRateMap)(problem, options, part);
}

View draftView(const Frame& frame, const Problem& problem, Reporter& reporter) {
  Options quick = frame.options();
  quick.preset = Preset::Fast;
  quick.epsilon.clear();
  return viewOf(frame, problem, solveShare(problem, quick, reporter, 0));
}

Assisted solveWithReferences(const Frame& frame, Problem problem, std::span<const Reference> references,
                             bool expectsNews, Reporter& reporter, double share) {
  const Options& options = frame.options();
  if (references.empty()) return {solveShare(problem, options, reporter, share), false};
  std::optional<Solution> alone;
  if (!expectsNews || options.preset == Preset::Fast) alone = solveShare(problem, options, reporter, share);
  double seconds = 0;
  Findings found;
  {
    const Stopwatch stopwatch(seconds);
    found = consult(references, alone ? viewOf(frame, problem, *alone) : draftView(frame, problem, reporter),
                    foldLimits(problem, options), reporter);
    for (size_t c = 0; c < found.sum.hints.size() && found.hasNews; ++c)
      problem.hints.push_back(forSolver(found.sum.hints[c]));
  }
  const bool isSolved = alone && !found.hasNews;
  Solution solution =
      isSolved ? std::move(*alone) : solveShare(problem, options, reporter, alone ? 0 : share);
  if (alone && !isSolved) addSeconds(alone->seconds, solution.seconds);
  for (size_t c = 0; c < found.sum.hints.size(); ++c) reconcile(problem, found.sum, c, solution);
  if (!found.sum.hints.empty()) solution.levelOpen = found.levelOpen;
  solution.alignments = found.alignments;
  solution.seconds.evidence += seconds;
  return {std::move(solution), found.hasNews};
}

}  // namespace unfold
