#pragma once

#include <array>
#include <span>
#include <vector>

#include "methods/graph/adjacency.hpp"

namespace unfold {

/// Past about this many, further vertices add little to a prediction.
inline constexpr int kMaxParents = 10;
using ParentWeights = std::array<double, kMaxParents>;

/// A prediction of each sample from its parents. The weights of each add up to 1, so the level is free.
struct Predictor {
  std::vector<ParentWeights> weights;
  /// The standard error of each prediction, up to a factor that all share.
  std::vector<double> errors;
};

/// Vecchia's approximation of Gaussian fields on a graph: each sample depends on a few near ones before it,
/// its parents. That gives a likelihood in linear time. Samples are numbered in the order of growth.
struct Kriging {
  explicit Kriging(const Adjacency& graph);

  int size() const { return static_cast<int>(order.size()); }

  /// The graph's vertex for each sample.
  std::vector<int> order;
  /// The first sample of each connected part, which has no parents, and then size().
  std::vector<int> roots;
  std::vector<std::vector<int>> parents;
  std::vector<std::vector<int>> children;
  /// Adjacency::heaviestForest(), between samples.
  std::vector<std::pair<int, int>> forest;
  /// For fields from rough to very smooth, each with more or less white noise.
  std::vector<Predictor> predictors;
};

/// Solves the normal equations in place, for at most kMaxParents + 2 unknowns. `matrix` is positive definite.
/// Returns the logarithm of its determinant.
double solveNormalEquations(std::span<const double> matrix, std::span<double> vector);

}  // namespace unfold
