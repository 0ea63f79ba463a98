#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "methods/graph/exact.hpp"
#include "methods/graph/predicted.hpp"

#include "core/fail.hpp"
#include "methods/graph/sparse.hpp"
#include "methods/spectral/bounds.hpp"
#include "methods/spectral/frame_step.hpp"
#include "unfold/graph.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

using Outcome = IntegerProgram::Outcome;
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// The samples, checked, as doubles.
struct Record {
  Record(const GraphSamples& samples, int vertices, double noise) {
    const int count = static_cast<int>(samples.vertices.size());
    if (count == 0) fail("there are no samples");
    std::vector<bool> seen(vertices);
    for (const int v : samples.vertices) {
      if (v < 0 || v >= vertices)
        fail("a sample is at vertex ", v, ": vertices run from 0 to ", vertices - 1);
      if (seen[v]) fail("vertex ", v, " is sampled twice");
      seen[v] = true;
    }
    if (samples.folded.cols != count || samples.folded.rows < 1 || samples.folded.channels() != 1) {
      fail("the folded values have ", samples.folded.cols,
           " columns: they need one channel, and one column for each of ", count, " samples");
    }
    samples.folded.convertTo(folded, CV_64F);
    readRates(samples.lambda, noise);
    readAnchors(samples.anchors);
  }

  void readRates(const std::vector<double>& lambda, double noise) {
    if (lambda.size() != 1 && std::ssize(lambda) != folded.cols) {
      fail("lambda has ", lambda.size(), " values: it needs one, or one for each of ", folded.cols,
           " samples");
    }
    rates.create(1, folded.cols);
    for (int i = 0; i < folded.cols; ++i) {
      const double rate = rates(i) = lambda[i % lambda.size()];
      if (!(rate >= 1e-100 && rate <= 1e100)) fail("lambda is ", rate, ": it must be positive and finite");
      unit = std::max(unit, rate);
      for (const double value : folded.col(i)) {
        if (!(value >= -rate / 2 - 6 * noise && value <= rate + 6 * noise)) {
          fail("a folded value is ", value, ", which a rate of ", rate, " and a noise of ", noise,
               " cannot give");
        }
      }
    }
    if (*std::min_element(rates.begin(), rates.end()) < 1e-6 * unit)
      fail("the rates differ by more than a factor of 1e6");
  }

  void readAnchors(const cv::Mat& given) {
    anchors = cv::Mat1d(folded.size(), kNaN);
    if (given.empty()) return;
    if (given.size() != folded.size() || (given.type() != CV_32F && given.type() != CV_64F)) {
      fail("the anchors must be floats, of the same size as the folded values");
    }
    given.convertTo(anchors, CV_64F);
    for (const double fold : anchors) {
      if (!std::isnan(fold) && (fold != std::round(fold) || std::abs(fold) > kMaxFold)) {
        fail("an anchor is ", fold, ": it must be a whole number from ", -kMaxFold, " to ", kMaxFold);
      }
    }
  }

  cv::Mat1d folded;
  cv::Mat1d rates;
  cv::Mat1d anchors;
  /// The largest rate.
  double unit = 0;
};

Eigen::Map<Eigen::VectorXd> rowOf(cv::Mat1d rows, int row = 0) {
  return {rows[row], rows.cols};
}

void checkOptions(const GraphOptions& options, size_t samples) {
  checkNotNegative("noise", {&options.noise, 1});
  if (options.maxFold < 1 || options.maxFold > kMaxFold) {
    fail("the largest fold number is ", options.maxFold, ": it must be from 1 to ", kMaxFold);
  }
  if (!(options.timeLimit > 0 && options.timeLimit <= 1e6)) {
    fail("the time limit is ", options.timeLimit, ": it must be above 0 and at most 1e6 seconds");
  }
  if (options.method == GraphMethod::Exact && samples > kMaxExactSamples) {
    fail("there are ", samples, " samples: the exact method takes at most ", kMaxExactSamples);
  }
}

Deadline inSeconds(double seconds) {
  return std::chrono::steady_clock::now() +
         std::chrono::duration_cast<Deadline::duration>(std::chrono::duration<double>(seconds));
}

/// Solves snapshots by the method asked for, and keeps count of how that went.
class SnapshotSolver {
 public:
  SnapshotSolver(const SampledBand& sampled, const GraphOptions& options)
      : sampled_(sampled),
        options_(options),
        exact_(sampled, options.maxFold, inSeconds(options.timeLimit)) {}

  /// Sets the time factor of the bounds, and the noise, for the snapshots that follow.
  void prepare(double factor, double noise) {
    if (options_.method == GraphMethod::Auto) prediction_.emplace(sampled_, options_.bounds, factor, noise);
    if (options_.method != GraphMethod::Exact) sparse_.emplace(sampled_, options_, factor);
  }

  Eigen::VectorXd solve(const Snapshot& snapshot) {
    ++snapshots_;
    levelOpen_ = levelOpen_ || !sampled_.openParts(snapshot).empty();
    Eigen::VectorXd folds;
    if (sparse_) {
      // Under noise many answers fit, and prediction's is the likeliest.
      Eigen::VectorXd predicted = prediction_ ? prediction_->solve(snapshot) : Eigen::VectorXd();
      if (prediction_ && sparse_->fits(snapshot, predicted)) return predicted;
      folds = sparse_->solve(snapshot);
      if (sparse_->fits(snapshot, folds)) return folds;
      if (prediction_) folds = predicted;
    }
    const bool tryExact = options_.method != GraphMethod::Sparse && sampled_.count() <= kMaxExactSamples;
    if (tryExact) {
      ExactRecovery::Answer answer = exact_.solve(snapshot);
      sampled_.centre(snapshot, answer.folds);
      if (!sparse_ || answer.outcome == Outcome::Unique) {
        ++outcomes_[answer.outcome];
        return answer.folds;
      }
      if (sparse_->fits(snapshot, answer.folds)) {
        // With no solution at the stated noise, this is one at the noise that fits() always allows.
        if (answer.outcome != Outcome::None) ++outcomes_[answer.outcome];
        return answer.folds;
      }
    }
    ++outcomes_[Outcome::None];
    return folds;
  }

  void report(double noise, GraphResult& result) {
    if (sparse_) {
      result.epsilon = sparse_->epsilons();
      result.components = sparse_->components();
    } else {
      result.independence = exact_.checkIndependence(noise);
    }
    result.levelOpen = levelOpen_;
    result.unique = snapshots_ > 0 && outcomes_[Outcome::Unique] == snapshots_;
    const auto doubt = [&](Outcome outcome, const std::string& text) {
      if (outcomes_[outcome] == 0) return;
      result.doubtful = true;
      result.warnings.push_back(
          snapshots_ == 1 ? text : concat("in ", outcomes_[outcome], " of ", snapshots_, " frames, ", text));
    };
    doubt(Outcome::None,
          concat("no fold numbers were found that put the samples in the band: check --band and --noise",
                 options_.method == GraphMethod::Sparse ? ", or try --method exact" : " and --max-fold"));
    doubt(Outcome::Several,
          "the answer is open, as several sets of fold numbers fit at this precision: add samples or "
          "digits, or lower --max-fold");
    doubt(Outcome::OutOfTime, "the answer is open, as the search reached --time-limit");
    if (result.independence == Independence::Fails) {
      result.warnings.emplace_back(
          "the samples are not independent over the integers, so some signals cannot be told "
          "apart: sample other vertices, or more");
    }
  }

 private:
  const SampledBand& sampled_;
  const GraphOptions& options_;
  std::optional<SparseRecovery> sparse_;
  std::optional<PredictedRecovery> prediction_;
  ExactRecovery exact_;
  int snapshots_ = 0;
  bool levelOpen_ = false;
  std::map<Outcome, int> outcomes_;
};

/// The fold numbers of every frame: the first by itself, and each later one through its difference.
cv::Mat1d sumFrames(const Record& record, const GraphOptions& options, SnapshotSolver& solver) {
  const double noise = options.noise / record.unit;
  cv::Mat1d folds(record.folded.size(), 0.0);
  if (!options.unfoldedStart) {
    solver.prepare(1, noise);
    rowOf(folds) = solver.solve({rowOf(record.folded) / record.unit, rowOf(record.anchors), noise});
  }
  const double stepNoise = std::numbers::sqrt2 * noise;
  if (folds.rows > 1) solver.prepare(timeFactor(options.spectrum), stepNoise);
  for (int frame = 1; frame < folds.rows; ++frame) {
    const FrameStep step(record.folded.row(frame - 1), record.folded.row(frame), record.rates);
    const Eigen::VectorXd carried = rowOf(folds, frame - 1) + rowOf(step.carry);
    rowOf(folds, frame) = carried + solver.solve({rowOf(step.folded) / record.unit,
                                                  rowOf(record.anchors, frame) - carried, stepNoise});
  }
  return folds;
}

/// Extends the unfolded samples to every vertex that they determine.
void extend(const SampledBand& sampled, const Record& record, const cv::Mat1d& folds, GraphResult& result) {
  const Eigen::MatrixXd& basis = sampled.band.basis;
  const Eigen::MatrixXd spread = basis * sampled.spaces.inverse;
  // A vertex is determined if its row of W is a combination of the samples' rows.
  const Eigen::MatrixXd onSamples = basis(sampled.vertices, Eigen::all);
  const Eigen::Array<bool, Eigen::Dynamic, 1> open =
      (spread * onSamples - basis).rowwise().norm().array() > 1e-6;
  cv::Mat1d signal(folds.rows, static_cast<int>(basis.rows()));
  double squares = 0;
  for (int frame = 0; frame < folds.rows; ++frame) {
    const Eigen::VectorXd values =
        rowOf(record.folded, frame) + rowOf(record.rates).cwiseProduct(rowOf(folds, frame));
    rowOf(signal, frame) = open.select(kNaN, spread * values);
    rowOf(signal, frame)(sampled.vertices) = values;
    squares += (sampled.spaces.complement.transpose() * values).squaredNorm();
  }
  result.signal = signal;
  result.misfit = std::sqrt(squares / folds.total());
  if (open.any()) {
    result.doubtful = true;
    result.warnings.push_back(
        concat("W_S is singular: the samples see ", sampled.spaces.range.cols(), " of the band's ",
               basis.cols(), " dimensions, which leaves ", open.count(),
               " vertices without a value; `unfold plan` chooses samples that see all"));
  }
}

}  // namespace

GraphResult recoverGraph(const Graph& graph, const GraphSamples& samples, const GraphOptions& options) {
  checkOptions(options, samples.vertices.size());
  const GraphBand band(graph, options);
  const Record record(samples, graph.vertices, options.noise);
  const SampledBand sampled(band, samples.vertices, rowOf(record.rates) / record.unit);

  GraphResult result;
  result.band = band.dimension();
  if (band.parts > 1) {
    result.warnings.push_back(
        concat("the graph has ", band.parts, " connected parts, each with a level of its own"));
  }
  if (result.band != options.band) {
    result.warnings.push_back(
        concat("eigenvalue ", options.band, " is repeated, so the band was widened to ", result.band));
  }
  const bool allKnown = cv::checkRange(record.anchors) || (options.unfoldedStart && record.folded.rows == 1);
  if (sampled.equations() == 0 && !allKnown) {
    fail("there are ", sampled.count(), " samples for a band of ", result.band,
         ", ties included: any fold numbers fit unless there is at least one more");
  }

  SnapshotSolver solver(sampled, options);
  const cv::Mat1d folds = sumFrames(record, options, solver);
  folds.convertTo(result.folds, CV_32S);
  solver.report(options.noise / record.unit, result);
  extend(sampled, record, folds, result);
  return result;
}

}  // namespace unfold
