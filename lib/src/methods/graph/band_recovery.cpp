#include "methods/graph/band_recovery.hpp"

#include <cmath>
#include <numbers>
#include <optional>

#include "core/fail.hpp"
#include "methods/graph/band_prediction.hpp"
#include "methods/graph/exact_recovery.hpp"
#include "methods/graph/sparse_recovery.hpp"
#include "methods/spectral/bounds.hpp"
#include "methods/spectral/frame_step.hpp"

namespace unfold {
namespace {

using Outcome = IntegerProgram::Outcome;

void doubt(GraphResult& result, int frames, int of, const char* code, const std::string& text) {
  if (frames == 0) return;
  result.doubtful = true;
  warn(result, code, of == 1 ? text : concat("in ", frames, " of ", of, " frames, ", text));
}

void doubtMisfit(GraphResult& result, int frames, int of, const char* advice) {
  doubt(result, frames, of, "band-misfit",
        concat("no fold numbers were found that put the samples in the band: check `band` and `noise`",
               advice));
}

Snapshot frameOf(const Record& record, int frame, double noise) {
  return {rowOf(record.folded, frame) / record.unit, rowOf(record.anchors, frame), noise / record.unit};
}

/// Solves snapshots by the method asked for, and keeps count of how that went.
class SnapshotSolver {
 public:
  SnapshotSolver(const SampledBand& sampled, const GraphOptions& options, std::span<const int> order,
                 bool thorough, Deadline deadline)
      : sampled_(sampled),
        options_(options),
        order_(sampled.count() > kMaxPairedSamples ? order : std::span<const int>()),
        thorough_(thorough || options.method != GraphMethod::Auto),
        exact_(sampled, options.maxFold, deadline) {}

  /// Sets the time factor of the bounds, and the noise, for the snapshots that follow.
  void prepare(double factor, double noise) {
    if (options_.method == GraphMethod::Auto)
      prediction_.emplace(sampled_, options_.bounds, factor, noise, order_);
    if (options_.method != GraphMethod::Exact && thorough_ && order_.empty())
      sparse_.emplace(sampled_, options_, factor);
  }

  Eigen::VectorXd solve(const Snapshot& snapshot) {
    ++snapshots_;
    levelOpen_ = levelOpen_ || !sampled_.openParts(snapshot).empty();
    Eigen::VectorXd folds;
    if (prediction_) {
      // Under noise many answers fit, and prediction's is the likeliest.
      folds = prediction_->solve(snapshot);
      if (sampled_.fits(snapshot, folds)) return folds;
    }
    if (sparse_) {
      Eigen::VectorXd voted = sparse_->solve(snapshot);
      if (sampled_.fits(snapshot, voted)) return voted;
      if (!prediction_) folds = voted;
    }
    if (triesExact(snapshot)) {
      ExactRecovery::Answer answer = exact_.solve(snapshot);
      sampled_.centre(snapshot, answer.folds);
      if (options_.method == GraphMethod::Exact || answer.outcome == Outcome::Unique) {
        ++outcomes_[answer.outcome];
        return answer.folds;
      }
      if (sampled_.fits(snapshot, answer.folds)) {
        // With no solution at the stated noise, this is one at the noise that fits() always allows.
        if (answer.outcome != Outcome::None) ++outcomes_[answer.outcome];
        return answer.folds;
      }
    }
    ++outcomes_[Outcome::None];
    return folds;
  }

  /// A wrong difference would stay in every later frame. So a frame that does not fit is predicted by itself,
  /// and that answer is taken if it fits, at the level of the other.
  void mend(const Snapshot& frame, Eigen::Ref<Eigen::VectorXd> folds) {
    if (!prediction_ || sampled_.fits(frame, folds)) return;
    Eigen::VectorXd alone = prediction_->solve(frame);
    if (!sampled_.fits(frame, alone)) return;
    for (const std::vector<int>& part : sampled_.openParts(frame))
      alone(part).array() += std::round((folds(part) - alone(part)).mean());
    folds = alone;
  }

  void report(double noise, GraphResult& result) {
    if (sparse_) {
      result.epsilon = sparse_->epsilons();
      result.components = sparse_->components();
    }
    if (options_.method == GraphMethod::Exact) result.independence = exact_.checkIndependence(noise);
    result.levelOpen = levelOpen_;
    result.unique = snapshots_ > 0 && outcomes_[Outcome::Unique] == snapshots_;
    doubtMisfit(result, outcomes_[Outcome::None], snapshots_,
                options_.method == GraphMethod::Sparse ? ", or try the exact method" : " and `maxFold`");
    doubt(result, outcomes_[Outcome::Several], snapshots_, "answer-open",
          "the answer is open, as several sets of fold numbers fit at this precision: add samples or digits, "
          "or lower `maxFold`");
    doubt(result, outcomes_[Outcome::OutOfTime], snapshots_, "out-of-time",
          "the answer is open, as the search reached `timeLimit`");
    if (result.independence == Independence::Fails) {
      warn(result, "samples-dependent",
           "the samples are not independent over the integers, so some signals cannot be told apart: sample "
           "other vertices, or more");
    }
  }

 private:
  bool triesExact(const Snapshot& snapshot) const {
    if (options_.method == GraphMethod::Sparse || sampled_.count() > kMaxExactSamples) return false;
    return thorough_ || ExactRecovery::isDecisive(sampled_.count(), sampled_.equations(), snapshot.noise,
                                                  options_.maxFold);
  }

  const SampledBand& sampled_;
  const GraphOptions& options_;
  std::span<const int> order_;
  bool thorough_;
  std::optional<SparseRecovery> sparse_;
  std::optional<PredictedRecovery> prediction_;
  ExactRecovery exact_;
  int snapshots_ = 0;
  bool levelOpen_ = false;
  std::map<Outcome, int> outcomes_;
};

cv::Mat1d sumFrames(const Record& record, const GraphOptions& options, SnapshotSolver& solver) {
  const double noise = options.noise / record.unit;
  cv::Mat1d folds(record.folded.size(), 0.0);
  if (!options.unfoldedStart) {
    solver.prepare(1, noise);
    rowOf(folds) = solver.solve(frameOf(record, 0, options.noise));
  }
  const double stepNoise = std::numbers::sqrt2 * noise;
  if (folds.rows > 1) solver.prepare(timeFactor(options.spectrum), stepNoise);
  for (int frame = 1; frame < folds.rows; ++frame) {
    const FrameStep step(record.folded.row(frame - 1), record.folded.row(frame), record.rates);
    const Eigen::VectorXd carried = rowOf(folds, frame - 1) + rowOf(step.carry);
    rowOf(folds, frame) = carried + solver.solve({rowOf(step.folded) / record.unit,
                                                  rowOf(record.anchors, frame) - carried, stepNoise});
    solver.mend(frameOf(record, frame, options.noise), rowOf(folds, frame));
  }
  return folds;
}

}  // namespace

void warn(GraphResult& result, const char* code, std::string text) {
  result.warningCodes.emplace_back(code);
  result.warnings.push_back(std::move(text));
}

BandRecovery::BandRecovery(const GraphSpectrum& spectrum, const Record& record, const GraphOptions& options,
                           std::span<const int> order, bool thorough, Deadline deadline)
    : record_(record), band_(spectrum, options.band), sampled_(band_, record) {
  const bool allKnown = cv::checkRange(record.anchors);
  if (sampled_.equations() == 0 && !allKnown) {
    fail("there are ", sampled_.count(), " samples for a band of ", band_.dimension(),
         ", ties included: any fold numbers fit unless there is at least one more");
  }
  SnapshotSolver solver(sampled_, options, order, thorough, deadline);
  folds_ = sumFrames(record, options, solver);
  result_.band = band_.dimension();
  result_.noise = options.noise;
  solver.report(options.noise / record.unit, result_);
}

void BandRecovery::replaceFolds(const cv::Mat1d& folds) {
  folds_ = folds.clone();
  // An open level goes by the mean over the whole part, which the samples' mean may miss.
  const Snapshot first = frameOf(record_, 0, result_.noise);
  Eigen::VectorXd shift = rowOf(folds_);
  Snapshot anchored = first;
  for (int frame = 1; frame < folds.rows; ++frame)
    anchored.anchors =
        anchored.anchors.array().isNaN().select(rowOf(record_.anchors, frame), anchored.anchors);
  sampled_.centre(anchored, shift);
  shift -= rowOf(folds_);
  int misfits = 0;
  for (int frame = 0; frame < folds.rows; ++frame) {
    rowOf(folds_, frame) += shift;
    misfits += sampled_.fits(frameOf(record_, frame, result_.noise), rowOf(folds_, frame)) ? 0 : 1;
  }
  result_.doubtful = result_.unique = false;
  result_.warnings.clear();
  result_.warningCodes.clear();
  doubtMisfit(result_, misfits, folds.rows, "");
}

GraphResult BandRecovery::result() const {
  // A vertex is determined if its row of W is a combination of the samples' rows, within rounding.
  constexpr double kUnseen = 1e-6;
  GraphResult result = result_;
  const Eigen::MatrixXd& basis = band_.basis;
  const Eigen::MatrixXd onSamples = basis(sampled_.vertices, Eigen::all);
  const Eigen::MatrixXd seen = sampled_.spaces.inverse * onSamples;
  Eigen::Array<bool, Eigen::Dynamic, 1> open = (basis * seen - basis).rowwise().norm().array() > kUnseen;
  open(sampled_.vertices).setZero();
  cv::Mat1d signal(folds_.rows, static_cast<int>(basis.rows()));
  double squares = 0;
  for (int frame = 0; frame < folds_.rows; ++frame) {
    const Eigen::VectorXd values =
        rowOf(record_.folded, frame) + rowOf(record_.rates).cwiseProduct(rowOf(folds_, frame));
    const Eigen::VectorXd fitted = basis * (sampled_.spaces.inverse * values);
    squares += (fitted(sampled_.vertices) - values).squaredNorm();
    rowOf(signal, frame) = open.select(std::nan(""), fitted);
    rowOf(signal, frame)(sampled_.vertices) = values;
  }
  result.signal = signal;
  folds_.convertTo(result.folds, CV_32S);
  result.misfit = std::sqrt(squares / folds_.total());
  if (open.any()) {
    result.doubtful = true;
    warn(result, "vertices-undetermined",
         concat("W_S is singular: the samples see ", sampled_.spaces.range.cols(), " of the band's ",
                basis.cols(), " dimensions, which leaves ", open.count(),
                " vertices without a value; a sampling plan chooses samples that see all"));
  }
  return result;
}

}  // namespace unfold
