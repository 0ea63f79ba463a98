#include "methods/graph/decompose.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "core/fail.hpp"
#include "unfold/graph.hpp"

namespace unfold {

Spectrum symmetricSpectrum(const Eigen::MatrixXd& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  if (solver.info() != Eigen::Success) fail("the eigenvalues of the graph's Laplacian did not converge");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Subspaces subspacesOf(const Eigen::MatrixXd& matrix) {
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> parts;
  parts.setThreshold(1e-9);
  parts.compute(matrix);
  const Eigen::Index rank = parts.rank();
  const Eigen::Index wanted =
      matrix.rows() <= std::max<Eigen::Index>(kMaxExactSamples, 2 * rank) ? matrix.rows() : rank;
  Eigen::MatrixXd q = Eigen::MatrixXd::Identity(matrix.rows(), wanted);
  q.applyOnTheLeft(parts.householderQ());
  const Eigen::MatrixXd range = q.leftCols(rank);
  const Eigen::MatrixXd solved = parts.solve(range);
  return {range, q.rightCols(wanted - rank), solved * range.transpose()};
}

}  // namespace unfold
