#pragma once

#include <cmath>
#include <vector>

#include "spectral/cover/partition.hpp"

namespace unfold::spectral {

/// The folded samples of one signal. Its value at a vertex is rate * (fold + phase).
struct Samples {
  std::vector<double> phase;   ///< NaN where unobserved.
  std::vector<double> rate;    ///< Over the largest rate.
  std::vector<double> anchor;  ///< The fold number, or NaN where it is unknown.

  [[nodiscard]] int size() const { return static_cast<int>(phase.size()); }
  [[nodiscard]] bool anchored(int v) const { return !std::isnan(anchor[v]); }
};

/// The paper's change of unknowns: z = zeta at a centre c, and z(v) = zeta(c) + zeta(v) + tie(v) in its
/// component. zeta(v) is zero when the signal at v is within half a fold of that at c.
class Substitution {
 public:
  Substitution(const Samples& samples, const Partition& partition);

  [[nodiscard]] int centre(int v) const { return centre_[v]; }
  [[nodiscard]] bool observed(int v) const { return centre_[v] != kNoCentre; }
  [[nodiscard]] double tie(int v) const { return tie_[v]; }

  [[nodiscard]] double zeta(const std::vector<double>& folds, int v) const {
    return centre_[v] == v ? folds[v] : folds[v] - folds[centre_[v]] - tie_[v];
  }
  [[nodiscard]] double fold(const std::vector<double>& zeta, int v) const {
    return centre_[v] == v ? zeta[v] : zeta[v] + zeta[centre_[v]] + tie_[v];
  }

 private:
  const std::vector<int>& centre_;
  std::vector<double> tie_;
};

}  // namespace unfold::spectral
