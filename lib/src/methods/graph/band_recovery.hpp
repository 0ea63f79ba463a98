#pragma once

#include "methods/graph/integer_program.hpp"
#include "methods/graph/sampled_band.hpp"

namespace unfold {

/// The paper's recovery of a band-limited record: the first frame by itself, and each later one through its
/// difference from the one before.
class BandRecovery {
 public:
  /// `order` is SmoothRecovery::order(). `options` has a noise. Unless `thorough`, the auto method leaves out
  /// the searches that may take long.
  BandRecovery(const GraphSpectrum& spectrum, const Record& record, const GraphOptions& options,
               std::span<const int> order, bool thorough, Deadline deadline);

  /// Like Record::folded.
  const cv::Mat1d& folds() const { return folds_; }
  /// Takes other fold numbers, which were found by other means, and judges them.
  void replaceFolds(const cv::Mat1d& folds);
  bool fits() const { return !result_.doubtful; }
  bool isUnique() const { return result_.unique; }
  /// With the signal at every vertex that the samples determine.
  GraphResult result() const;

 private:
  const Record& record_;
  GraphBand band_;
  SampledBand sampled_;
  cv::Mat1d folds_;
  GraphResult result_;
};

/// Adds a warning and its code.
void warn(GraphResult& result, const char* code, std::string text);

}  // namespace unfold
