#pragma once

#include <Eigen/Core>

// Eigen's decompositions are slow to compile, so one file instantiates them all.

namespace unfold {

struct Spectrum {
  /// Ascending.
  Eigen::VectorXd values;
  /// Orthonormal columns.
  Eigen::MatrixXd vectors;
};

Spectrum symmetricSpectrum(const Eigen::MatrixXd& matrix);

/// The rows of the band's basis at the samples, taken apart. Singular values under 1e-9 count as zero.
struct Subspaces {
  /// Orthonormal columns that span the sampled signals, and ones that span the rest. Those are left out
  /// if they are the more, and too many for the exact method.
  Eigen::MatrixXd range;
  Eigen::MatrixXd complement;
  /// The pseudo-inverse.
  Eigen::MatrixXd inverse;
};

Subspaces subspacesOf(const Eigen::MatrixXd& matrix);

}  // namespace unfold
