#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "methods/graph/adjacency.hpp"
#include "methods/graph/decompose.hpp"
#include "methods/spectral/cover.hpp"
#include "unfold/graph.hpp"

namespace unfold {

/// The low end of the spectrum of a graph's Laplacian.
struct GraphSpectrum : Spectrum {
  /// At least `count` eigenpairs and those that tie with the last. It has none if they are too many to hold.
  GraphSpectrum(const Adjacency& adjacency, int count);

  /// The least band from `count` up that splits no repeated eigenvalue. Zero if that is past what is known.
  int widened(int count) const;

  const Adjacency& graph;
  /// The scale of the eigenvalues.
  double largest = 0;
  /// The error of the Laplacian that would explain that of the eigenvectors, beyond rounding.
  double residual = 0;
};

/// The eigenvectors of a graph's Laplacian that have the K smallest eigenvalues, ties included.
struct GraphBand {
  GraphBand(const GraphSpectrum& spectrum, int count);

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

  double between(int u, int v) const { return distances_(u, v); }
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

/// Checks the options that a plan reads too. `least` is the least band allowed.
void checkBandOptions(const GraphOptions& options, int least, int vertices);

}  // namespace unfold
