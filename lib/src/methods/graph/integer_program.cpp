#include "methods/graph/integer_program.hpp"

#include <cmath>
#include <limits>

#include "methods/graph/lll.hpp"

namespace unfold {
namespace {

/// A solution is within 1 of the target in each of the two halves of the lattice's coordinates.
constexpr double kSquaredRadius = 2.001;
/// With steps this long the search has one candidate, and more precision would add nothing.
constexpr double kAmpleStep = 16;
/// The weight on the equations rises by this factor between reductions. Each is then short, so the deadline
/// is kept, and starts from a nearly reduced basis, so doubles suffice inside it.
constexpr double kScaleStep = 32;
constexpr int kApproaches = 3;
/// What a unit of z becomes in the whole numbers that fplll takes.
constexpr long double kUnit = 1 << 20;

bool isPast(Deadline deadline) {
  return std::chrono::steady_clock::now() > deadline;
}

/// Calls visit(x) for the first x that rounding gives, and then for every other whole x with
/// |steps x - target|^2 under kSquaredRadius, while it returns true. Returns false if the time ran out.
template <class Visit>
bool enumerate(const Eigen::MatrixXd& steps, const Eigen::VectorXd& target, Deadline deadline, Visit visit) {
  const int count = static_cast<int>(target.size());
  Eigen::VectorXd x(count);
  Eigen::VectorXd centre(count);
  Eigen::VectorXd stride(count);
  Eigen::VectorXd above = Eigen::VectorXd::Zero(count + 1);
  const auto enter = [&](int level) {
    const int rest = count - 1 - level;
    centre(level) = (target(level) - steps.row(level).tail(rest).dot(x.tail(rest))) / steps(level, level);
    x(level) = std::round(centre(level));
    stride(level) = centre(level) >= x(level) ? 1 : -1;
  };
  bool first = true;
  int level = count - 1;
  enter(level);
  for (long long node = 1;; ++node) {
    if (node % 4096 == 0 && isPast(deadline)) return false;
    above(level) = above(level + 1) + std::pow(steps(level, level) * (x(level) - centre(level)), 2);
    if (!first && !(above(level) < kSquaredRadius)) {
      if (++level == count) return true;
    } else if (level > 0) {
      enter(--level);
      continue;
    } else {
      if (!visit(x)) return true;
      first = false;
    }
    // Outwards from the centre, on alternate sides.
    x(level) += stride(level);
    stride(level) = -stride(level) - (stride(level) > 0 ? 1 : -1);
  }
}

}  // namespace

IntegerProgram::IntegerProgram(const Eigen::MatrixXd& equations, double bound, double tolerance,
                               Deadline deadline)
    : equations_(equations.cast<long double>()),
      bound_(bound),
      tolerance_(tolerance),
      deadline_(deadline),
      scale_(std::min(1 / bound, 1 / tolerance)),
      basis_(Matrix::Identity(equations.cols(), equations.cols())) {
  orthogonalise();
  while (basis_.size() > 0 && !isPast(deadline) && reduce()) {
    orthogonalise();
    if (scale_ >= 1 / tolerance || steps_.diagonal().minCoeff() > kAmpleStep) return;
    scale_ = std::min(scale_ * kScaleStep, 1 / tolerance);
  }
  orthogonalise();
}

IntegerProgram::Matrix IntegerProgram::lattice() const {
  Matrix columns(basis_.rows() + equations_.rows(), basis_.cols());
  columns.topRows(basis_.rows()) = basis_ / (bound_ * std::sqrt(basis_.rows()));
  columns.bottomRows(equations_.rows()) = scale_ * equations_.lazyProduct(basis_);
  return columns;
}

bool IntegerProgram::reduce() {
  const int count = static_cast<int>(basis_.cols());
  // Eigen's columns lie in memory as the rows that fplll takes.
  Matrix columns = (lattice() * (kUnit * bound_ * std::sqrt(count))).array().round();
  columns.topRows(count) = kUnit * basis_;
  if (!unfoldReduceLattice(columns.data(), count, static_cast<int>(columns.rows()))) return false;
  basis_ = columns.topRows(count) / kUnit;
  return true;
}

void IntegerProgram::orthogonalise() {
  directions_ = lattice();
  steps_.setZero(basis_.cols(), basis_.cols());
  for (int i = 0; i < basis_.cols(); ++i) {
    for (int j = 0; j < i; ++j) {
      const long double along = directions_.col(j).dot(directions_.col(i));
      directions_.col(i) -= along * directions_.col(j);
      steps_(j, i) = static_cast<double>(along);
    }
    steps_(i, i) = static_cast<double>(directions_.col(i).norm());
    directions_.col(i).normalize();
  }
}

Eigen::VectorXd IntegerProgram::towards(const Vector& target, const Vector& origin) const {
  Vector offset(directions_.rows());
  offset.head(origin.size()) = -origin / (bound_ * std::sqrt(origin.size()));
  offset.tail(target.size()) = scale_ * (target - equations_.lazyProduct(origin));
  return directions_.transpose().lazyProduct(offset).cast<double>();
}

IntegerProgram::Answer IntegerProgram::solve(const Eigen::VectorXd& target) const {
  const Vector wanted = target.cast<long double>();
  // The reduced basis is only as exact as its own length, and the target may be a billion steps away. So the
  // search starts from a point that rounding has brought near it, with what is left measured afresh.
  Vector origin = Vector::Zero(basis_.cols());
  for (int pass = 0; pass < kApproaches && basis_.size() > 0; ++pass) {
    enumerate(steps_, towards(wanted, origin), Deadline::max(), [&](const Eigen::VectorXd& x) {
      origin += basis_.lazyProduct(x.cast<long double>());
      return false;
    });
  }
  Answer answer;
  Eigen::VectorXd miss;
  const auto visit = [&](const Eigen::VectorXd& x) {
    const Vector z = origin + basis_.lazyProduct(x.cast<long double>());
    if (miss.size() == 0) miss = z.cast<double>();
    if ((z.array().abs() <= bound_).all() && (equations_.lazyProduct(z) - wanted).norm() <= tolerance_) {
      answer.solutions.emplace_back(z.cast<double>());
    }
    return answer.solutions.size() < 2;
  };
  bool finished = true;
  if (basis_.size() == 0) {
    visit({});
  } else {
    finished = enumerate(steps_, towards(wanted, origin), deadline_, visit);
  }
  std::vector<Eigen::VectorXd>& found = answer.solutions;
  answer.outcome = found.size() > 1 ? Outcome::Several
                   : !finished      ? Outcome::OutOfTime
                   : found.empty()  ? Outcome::None
                                    : Outcome::Unique;
  if (found.size() > 1 && found[1].norm() < found[0].norm()) found[0].swap(found[1]);
  if (found.empty()) found.push_back(miss);
  return answer;
}

}  // namespace unfold
