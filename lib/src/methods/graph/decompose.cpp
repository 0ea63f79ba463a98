#include "methods/graph/decompose.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "core/fail.hpp"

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
  const Eigen::MatrixXd q = parts.householderQ();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(matrix.rows(), matrix.rows());
  return {q.leftCols(parts.rank()), q.rightCols(q.cols() - parts.rank()), parts.solve(identity)};
}

}  // namespace unfold
