#include "spectral/solve/sparse_program.hpp"

#include <algorithm>

namespace unfold::spectral {
namespace {

/// The soft threshold on zeta, which is one over the ADMM penalty of its copy.
constexpr double kThreshold = 0.3;
/// The ADMM penalty of the in-band copy, over that of zeta's.
constexpr double kBandWeight = 8;

/// ADMM on the fold numbers z with two copies: zeta, which is shrunk, and the signal, which is projected.
class SparseAdmm {
 public:
  SparseAdmm(const Samples& samples, const Substitution& substitution)
      : samples_(samples),
        substitution_(substitution),
        folds_(samples.size(), 0.0),
        signal_(folds_),
        signalDual_(folds_),
        zetaDual_(folds_),
        wantedFold_(folds_),
        wantedZeta_(folds_),
        sum_(folds_),
        weight_(folds_) {
    for (int v = 0; v < samples.size(); ++v) folds_[v] = substitution.tie(v);
  }

  /// Returns the largest change or disagreement.
  double step(const Projector& project, double penalty) {
    const double disagreement = std::max(shrinkZeta(), pullIntoBand(project, penalty));
    return std::max(disagreement, reconcile());
  }

  [[nodiscard]] const std::vector<double>& folds() const { return folds_; }

 private:
  /// An unobserved vertex is a free unknown, for which any phase will do.
  [[nodiscard]] double phase(int v) const { return substitution_.observed(v) ? samples_.phase[v] : 0; }
  [[nodiscard]] double value(int v) const { return samples_.rate[v] * (folds_[v] + phase(v)); }
  [[nodiscard]] double foldWeight(int v) const { return kBandWeight * samples_.rate[v] * samples_.rate[v]; }

  double shrinkZeta() {
    double change = 0;
    for (int v = 0; v < samples_.size(); ++v) {
      if (!substitution_.observed(v)) continue;
      const double shifted = substitution_.zeta(folds_, v) + zetaDual_[v];
      const double dual = std::clamp(shifted, -kThreshold, kThreshold);
      change = std::max(change, std::abs(dual - zetaDual_[v]));
      zetaDual_[v] = dual;
      wantedZeta_[v] = shifted - 2 * dual;
    }
    return change;
  }

  double pullIntoBand(const Projector& project, double penalty) {
    const double removed = penalty == 0 ? 1 : 2 * penalty / (2 * penalty + kBandWeight / kThreshold);
    for (int v = 0; v < samples_.size(); ++v) signal_[v] = value(v) + signalDual_[v];
    project(signal_);
    double change = 0;
    for (int v = 0; v < samples_.size(); ++v) {
      const double shifted = value(v) + signalDual_[v];
      const double dual = removed * (shifted - signal_[v]);
      change = std::max(change, std::abs(dual - signalDual_[v]));
      signalDual_[v] = dual;
      wantedFold_[v] = (shifted - 2 * dual) / samples_.rate[v] - phase(v);
    }
    return change;
  }

  /// Least squares between the two copies. A component is a star, so its centre is a weighted mean.
  void averageAtCentres() {
    std::ranges::fill(sum_, 0.0);
    std::ranges::fill(weight_, 0.0);
    const auto add = [&](int centre, double wanted, double weight) {
      sum_[centre] += weight * wanted;
      weight_[centre] += weight;
    };
    for (int v = 0; v < samples_.size(); ++v) {
      if (!substitution_.observed(v)) continue;
      const int centre = substitution_.centre(v);
      const double offset = wantedZeta_[v] + substitution_.tie(v);
      if (centre == v) {
        add(v, wantedZeta_[v], 1);
        add(v, wantedFold_[v], foldWeight(v));
      } else if (samples_.anchored(v)) {
        add(centre, samples_.anchor[v] - offset, 1);
      } else {
        add(centre, wantedFold_[v] - offset, foldWeight(v) / (1 + foldWeight(v)));
      }
    }
  }

  [[nodiscard]] double reconciled(int v) const {
    if (!substitution_.observed(v)) return wantedFold_[v];
    if (samples_.anchored(v)) return samples_.anchor[v];
    const int centre = substitution_.centre(v);
    if (centre == v) return sum_[v] / weight_[v];
    const double tied = reconciled(centre) + wantedZeta_[v] + substitution_.tie(v);
    return (tied + foldWeight(v) * wantedFold_[v]) / (1 + foldWeight(v));
  }

  double reconcile() {
    averageAtCentres();
    double change = 0;
    for (int v = 0; v < samples_.size(); ++v) {
      const double fold = reconciled(v);
      change = std::max(change, std::abs(fold - folds_[v]));
      folds_[v] = fold;
    }
    return change;
  }

  const Samples& samples_;
  const Substitution& substitution_;
  std::vector<double> folds_;
  std::vector<double> signal_;
  std::vector<double> signalDual_;
  std::vector<double> zetaDual_;
  std::vector<double> wantedFold_;
  std::vector<double> wantedZeta_;
  std::vector<double> sum_;
  std::vector<double> weight_;
};

}  // namespace

std::vector<double> solveSparseProgram(const Samples& samples, const Substitution& substitution,
                                       const Projector& project, const SparseSettings& settings) {
  SparseAdmm admm(samples, substitution);
  for (int step = 0; step < settings.maxSteps; ++step) {
    if (admm.step(project, settings.penalty) < settings.tolerance) break;
  }
  return admm.folds();
}

}  // namespace unfold::spectral
