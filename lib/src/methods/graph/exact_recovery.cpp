#include "methods/graph/exact_recovery.hpp"

#include <cmath>
#include <limits>

namespace unfold {

bool ExactRecovery::isDecisive(int samples, int equations, double noise, int maxFold) {
  // An equation passes what lies within four deviations either way, and doubles have no more digits than
  // this.
  const double passed = 8 * std::max(noise, 1e-13);
  // Enumeration is quick only with room to spare.
  constexpr double kRoom = 1.3;
  return samples <= kMaxExactSamples &&
         equations * std::log(passed) + kRoom * samples * std::log(4 * maxFold + 1) < 0;
}

std::vector<int> ExactRecovery::unknowns(const Snapshot& snapshot) const {
  std::vector<int> columns;
  for (int i = 0; i < sampled_.count(); ++i) {
    if (std::isnan(snapshot.anchors(i))) columns.push_back(i);
  }
  for (const std::vector<int>& part : sampled_.openParts(snapshot)) std::erase(columns, part[0]);
  return columns;
}

Eigen::MatrixXd ExactRecovery::equationsIn(const std::vector<int>& columns) const {
  Eigen::MatrixXd equations(sampled_.equations(), columns.size());
  for (int j = 0; j < equations.cols(); ++j) {
    equations.col(j) = sampled_.rates(columns[j]) * sampled_.spaces.complement.row(columns[j]).transpose();
  }
  return equations;
}

ExactRecovery::Answer ExactRecovery::solve(const Snapshot& snapshot) {
  constexpr size_t kMostPrograms = 16;
  const std::vector<int> columns = unknowns(snapshot);
  // Against a sample taken as zero, the others span twice the range.
  const double bound = sampled_.openParts(snapshot).empty() ? maxFold_ : 2 * maxFold_;
  if (programs_.size() >= kMostPrograms) programs_.clear();
  const IntegerProgram& program = programs_
                                      .try_emplace({columns, snapshot.noise}, equationsIn(columns), bound,
                                                   sampled_.tolerance(snapshot.noise, bound + 1), deadline_)
                                      .first->second;

  Eigen::VectorXd folds = snapshot.anchors.array().isNaN().select(0, snapshot.anchors);
  const IntegerProgram::Answer answer = program.solve(
      -(sampled_.spaces.complement.transpose() * (snapshot.folded + sampled_.rates.cwiseProduct(folds))));
  // A near miss can be anywhere.
  folds(columns) = answer.solutions[0].cwiseMax(-bound).cwiseMin(bound);
  return {answer.outcome, folds};
}

Independence ExactRecovery::checkIndependence(double noise) const {
  const Eigen::VectorXd& rates = sampled_.rates;
  const double commonest = *std::max_element(rates.begin(), rates.end(), [&](double a, double b) {
    return (rates.array() == a).count() < (rates.array() == b).count();
  });
  std::vector<int> columns =
      unknowns({{}, Eigen::VectorXd::Constant(sampled_.count(), std::numeric_limits<double>::quiet_NaN())});
  std::erase_if(columns, [&](int i) { return rates(i) != commonest; });

  const double tolerance = sampled_.tolerance(noise, maxFold_ + 1);
  const Eigen::MatrixXd equations = equationsIn(columns);
  const IntegerProgram::Answer answer = IntegerProgram(equations, 2.0 * maxFold_, tolerance, deadline_)
                                            .solve(Eigen::VectorXd::Zero(equations.rows()));
  if (answer.outcome == IntegerProgram::Outcome::Unique) return Independence::Holds;
  if (answer.outcome != IntegerProgram::Outcome::Several) return Independence::Undecided;

  // The shorter solution is zero. How many vectors as small as the other would fit by chance?
  const double height = answer.solutions[1].lpNorm<Eigen::Infinity>();
  const double logChances =
      equations.cols() * std::log(2 * height + 1) + equations.rows() * std::log(tolerance / height);
  return logChances < std::log(0.01) ? Independence::Fails : Independence::Undecided;
}

}  // namespace unfold
