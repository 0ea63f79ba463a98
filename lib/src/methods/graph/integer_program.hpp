#pragma once

#include <Eigen/Core>
#include <chrono>
#include <vector>

namespace unfold {

using Deadline = std::chrono::steady_clock::time_point;

/// Finds the whole vectors z with |z_i| <= bound and |A z - t| <= tolerance, for one A and any t.
///
/// They are the points near (0, t / tolerance) of the lattice that the rows of (I / radius, A^T / tolerance)
/// generate. The lattice is reduced once, and each search enumerates every point near enough (Schnorr and
/// Euchner, 1994), so that it shows a solution to be the only one. fplll's own enumeration cannot be given a
/// deadline.
class IntegerProgram {
 public:
  enum class Outcome { Unique, Several, None, OutOfTime };

  struct Answer {
    Outcome outcome = Outcome::None;
    /// The solutions found, shortest first: two at most. With none, the nearest miss.
    std::vector<Eigen::VectorXd> solutions;
  };

  IntegerProgram(const Eigen::MatrixXd& equations, double bound, double tolerance, Deadline deadline);

  Answer solve(const Eigen::VectorXd& target) const;

 private:
  using Matrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<long double, Eigen::Dynamic, 1>;

  /// The lattice's basis, in columns, at the present scale.
  Matrix lattice() const;
  bool reduce();
  void orthogonalise();
  /// The way from the lattice point of `origin` to that of a solution, along each of directions_.
  Eigen::VectorXd towards(const Vector& target, const Vector& origin) const;

  Matrix equations_;
  double bound_;
  double tolerance_;
  Deadline deadline_;
  /// The weight on the equations. It rises towards 1 / tolerance for as long as that is needed.
  double scale_ = 1;
  /// Unimodular: its columns are the z of the reduced basis.
  Matrix basis_;
  /// lattice() is directions_ * steps_, with orthonormal columns and an upper triangle.
  Matrix directions_;
  Eigen::MatrixXd steps_;
};

}  // namespace unfold
