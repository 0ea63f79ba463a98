#include <cmath>
#include <memory>

#include "core/fail.hpp"
#include "methods/graph/band_recovery.hpp"
#include "methods/graph/band_search.hpp"
#include "methods/graph/laplacian.hpp"
#include "unfold/graph.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

/// A smooth result is doubtful if this share of it is expected to be wrong, or if its cost for each value is
/// this near to that of uniform noise. `./run paper measured` shows what they let through.
constexpr double kDoubtfulShare = 0.03;
constexpr double kDoubtfulCost = -0.3;

void checkOptions(const GraphOptions& options, size_t samples) {
  if (!std::isnan(options.noise)) checkNotNegative("`noise`", {&options.noise, 1});
  if (options.maxFold < 1 || options.maxFold > kMaxFold) {
    fail("the largest fold number is ", options.maxFold, ": it must be from 1 to ", kMaxFold);
  }
  if (!(options.timeLimit > 0 && options.timeLimit <= 1e6)) {
    fail("the time limit is ", options.timeLimit, ": it must be above 0 and at most 1e6 seconds");
  }
  if (options.method == GraphMethod::Exact && samples > kMaxExactSamples) {
    fail("there are ", samples, " samples: the exact method takes at most ", kMaxExactSamples);
  }
  if (options.method == GraphMethod::Sparse && samples > kMaxPairedSamples) {
    fail("there are ", samples, " samples: the sparse method takes at most ", kMaxPairedSamples);
  }
}

/// How many eigenvectors the search for a band looks at. Each limit stands for a few seconds, or at 100,000
/// vertices for a minute.
int searchedBand(int vertices, int samples) {
  constexpr int kAllUpTo = 1000;
  constexpr int kMostEntries = 6'400'000;
  constexpr int kMostVectors = 120;
  return std::min(samples, vertices <= kAllUpTo ? vertices : std::min(kMostVectors, kMostEntries / vertices));
}

/// Chooses between the two models of the signal, and between their fold numbers.
class GraphRecovery {
 public:
  GraphRecovery(const Adjacency& graph, const Record& record, const GraphOptions& options)
      : record_(record),
        options_(options),
        spectrum_(graph, options.band > 0 ? options.band : searchedBand(graph.size(), record.folded.cols)),
        model_(spectrum_, record, options),
        smooth_(graph, record),
        deadline_(std::chrono::steady_clock::now() + std::chrono::duration_cast<Deadline::duration>(
                                                         std::chrono::duration<double>(options.timeLimit))) {}

  GraphResult solve() const {
    const bool bandGiven = options_.band > 0;
    const bool isAuto = options_.method == GraphMethod::Auto;
    const bool noiseKnown = !std::isnan(options_.noise) || options_.method == GraphMethod::Exact;
    if (bandGiven && (model_.widest() == 0 || (!isAuto && noiseKnown)))
      return solveInBand(stated())->result();
    const std::optional<BandEstimate> found =
        searchBand(spectrum_, record_, options_, model_, smooth_, deadline_);
    if (isAuto) return solveEitherWay(found);
    if (!found && !bandGiven) fail("the samples show no band: give `band`, or use the auto method");
    return solveInBand(found.value_or(stated()))->result();
  }

 private:
  using Banded = std::unique_ptr<BandRecovery>;

  /// The band as given, with no noise but what is given or what rounding leaves.
  BandEstimate stated() const { return {.band = options_.band, .exact = true}; }

  double noiseOf(const BandEstimate& estimate) const {
    return !std::isnan(options_.noise) ? options_.noise
           : estimate.exact            ? record_.rounding
                                       : estimate.noise * record_.unit;
  }

  Banded solveInBand(const BandEstimate& estimate) const {
    GraphOptions options = options_;
    options.band = estimate.band;
    options.noise = noiseOf(estimate);
    const bool thorough = options_.band > 0 && (estimate.exact || !std::isnan(options_.noise));
    return std::make_unique<BandRecovery>(spectrum_, record_, options, smooth_.order(), thorough, deadline_);
  }

  BandEstimate fit(const cv::Mat1d& folds) const {
    return model_.fit(record_.unfolded(record_.folded, folds));
  }

  bool isDoubtful(const SmoothRecovery::Answer& answer) const {
    return answer.expectedWrong > kDoubtfulShare || isNearNoise(answer.cost);
  }

  bool isNearNoise(double cost) const {
    // The first sample of each part is free, and so are the anchors.
    const auto known = std::ranges::count_if(record_.anchors, [](double fold) { return !std::isnan(fold); });
    const auto unknown = static_cast<double>(record_.folded.total() - known);
    return unknown > 0 && cost > kDoubtfulCost * std::max(0.0, unknown - smooth_.parts());
  }

  GraphResult solveEitherWay(const std::optional<BandEstimate>& found) const {
    Banded banded = found ? solveInBand(*found) : nullptr;
    if (banded && found->exact && banded->fits()) return banded->result();

    const SmoothRecovery::Answer smooth = smooth_.solve(record_.folded, record_.anchors);
    if (!banded && options_.band > 0 && isDoubtful(smooth)) banded = solveInBand(stated());
    if (banded && banded->isUnique()) return banded->result();
    const double margin = bandMargin(options_, record_.folded.total());
    const BandEstimate ofSmooth = fit(smooth.folds);
    const BandEstimate ofBanded = banded ? fit(banded->folds()) : BandEstimate();
    // A given band is favoured once, and not for each frame: it does not deny that frames are related.
    const double handicap = std::max(margin, bandMargin(options_, record_.folded.cols));
    const auto beatsSmooth = [&](double cost) {
      return cost + handicap < smooth.cost || (options_.band > 0 && isNearNoise(smooth.cost));
    };
    const bool bandedWins = banded && ofBanded.cost <= ofSmooth.cost && beatsSmooth(ofBanded.cost);
    // The smooth model knows more of time, so whether its answer is in a band is judged frame by frame.
    if (!bandedWins &&
        !(ofSmooth.costApart + margin < smooth_.costApart(record_.unfolded(record_.folded, smooth.folds))))
      return smoothResult(smooth, ofSmooth);

    // All the frames tell the band and the noise better than a few did.
    const BandEstimate best = bandedWins ? ofBanded : ofSmooth;
    const cv::Mat1d folds = bandedWins ? banded->folds() : smooth.folds;
    if (!banded || (found && (options_.band == 0 || std::isnan(options_.noise)))) banded = solveInBand(best);
    const double cost = fit(banded->folds()).cost;
    if (cost > best.cost + 1 || !beatsSmooth(cost)) banded->replaceFolds(folds);
    if (!bandedWins && !banded->fits() && !isDoubtful(smooth)) return smoothResult(smooth, ofSmooth);
    GraphResult result = banded->result();
    const bool noiseEstimated = std::isnan(options_.noise) && result.noise > record_.rounding;
    if (!result.doubtful && (options_.band == 0 || noiseEstimated) && isNearNoise(std::min(cost, best.cost)))
      doubtSteps(result);
    return result;
  }

  static void doubtSteps(GraphResult& result) {
    result.doubtful = true;
    warn(result, "signal-rough",
         "the samples differ too much from their neighbours for this rate, so many fold numbers may be "
         "wrong: check `lambda` and the graph");
  }

  GraphResult smoothResult(const SmoothRecovery::Answer& answer, const BandEstimate& estimate) const {
    GraphResult result;
    result.smooth = true;
    result.band = estimate.band;
    result.noise = noiseOf(estimate);
    result.misfit = estimate.noise * record_.unit *
                    std::sqrt(std::max(0.0, 1 - 1.0 * estimate.band / record_.folded.cols));
    result.expectedWrong = answer.expectedWrong;
    result.levelOpen = answer.levelOpen;
    answer.folds.convertTo(result.folds, CV_32S);
    cv::Mat1d signal(answer.folds.rows, spectrum_.graph.size());
    for (int frame = 0; frame < signal.rows; ++frame) {
      rowOf(signal, frame)(record_.vertices) =
          rowOf(record_.folded, frame) + rowOf(record_.rates).cwiseProduct(rowOf(answer.folds, frame));
    }
    interpolateHarmonically(spectrum_.graph, record_.vertices, signal);
    result.signal = signal;
    if (options_.band > 0)
      warn(result, "band-unused",
           "the samples are not in the given `band`, so the signal was taken to be smooth");
    if (isDoubtful(answer)) doubtSteps(result);
    if (const auto open = rowOf(signal).array().isNaN().count(); open > 0) {
      result.doubtful = true;
      warn(result, "vertices-undetermined",
           concat(open, " vertices have no value, as no path joins them to a sample"));
    }
    return result;
  }

  const Record& record_;
  const GraphOptions& options_;
  GraphSpectrum spectrum_;
  BandModel model_;
  SmoothRecovery smooth_;
  Deadline deadline_;
};

}  // namespace

GraphResult recoverGraph(const Graph& graph, const GraphSamples& samples, const GraphOptions& options) {
  checkOptions(options, samples.vertices.size());
  const Adjacency adjacency(graph);
  checkBandOptions(options, 0, graph.vertices);
  const Record record(samples, graph.vertices, options);
  GraphResult result = GraphRecovery(adjacency, record, options).solve();
  if (adjacency.parts() > 1) {
    warn(result, "graph-disconnected",
         concat("the graph has ", adjacency.parts(), " connected parts, each with a level of its own"));
  }
  if (options.band > 0 && result.band != options.band) {
    warn(result, "band-widened",
         concat("eigenvalue ", options.band, " is repeated, so the band was widened to ", result.band));
  }
  return result;
}

}  // namespace unfold
