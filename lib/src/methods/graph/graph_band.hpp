#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "methods/spectral/cover.hpp"
#include "unfold/graph.hpp"

namespace unfold {

/// The eigenvectors of a graph's Laplacian that have the K smallest eigenvalues, ties included.
struct GraphBand {
  /// Checks the graph and the options.
  GraphBand(const Graph& graph, const GraphOptions& options);

  int dimension() const { return static_cast<int>(basis.cols()); }

  /// W: one row a vertex.
  Eigen::MatrixXd basis;
  /// How far rounding may have turned the band, in radians.
  double rounding = 0;
  /// The connected part of each vertex, numbered from zero.
  std::vector<int> part;
  int parts = 0;
};

/// The paper's phi between some vertices, in units of the largest rate. It is infinite between connected
/// parts.
class GraphPhi {
 public:
  /// Vertices of different `rates` are kept apart too, as their fold numbers say nothing of each other.
  GraphPhi(const GraphBand& band, std::span<const int> vertices, std::span<const double> rates,
           std::span<const double> bounds, double factor);

  /// For each vertex, the positions in `vertices` of its ball.
  std::vector<std::vector<int>> balls(double epsilon) const;
  Cover cover(double epsilon) const;
  /// Tolerances whose partitions have about these sizes.
  std::vector<double> chooseEpsilons(std::span<const double> sizes) const;

 private:
  Eigen::MatrixXd distances_;
};

/// The greedy cover, for balls that are listed.
Cover coverByBalls(const std::vector<std::vector<int>>& balls, std::span<const std::uint8_t> sampled);

/// Fails unless all of `values` are finite and not negative.
void checkNotNegative(const char* name, std::span<const double> values);

}  // namespace unfold
