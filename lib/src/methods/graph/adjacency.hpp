#pragma once

#include <span>
#include <vector>

#include "unfold/graph.hpp"

namespace unfold {

/// A graph as lists of neighbours, without loops, repeated edges or weights of zero.
class Adjacency {
 public:
  struct Neighbour {
    int vertex;
    double weight;
  };

  /// Checks the graph. Weights are divided by the largest, which changes no eigenvector and keeps sums
  /// finite.
  explicit Adjacency(const Graph& graph);

  int size() const { return static_cast<int>(part_.size()); }
  size_t entries() const { return neighbours_.size(); }
  std::span<const Neighbour> of(int v) const {
    return std::span(neighbours_).subspan(starts_[v], starts_[v + 1] - starts_[v]);
  }
  double degree(int v) const;
  /// The connected part of each vertex, numbered from zero.
  const std::vector<int>& part() const { return part_; }
  int parts() const { return parts_; }

  /// The graph on some of the vertices, numbered as they are listed. Each other vertex goes to the nearest of
  /// them, and an edge between two such cells conducts as the path through it does.
  Adjacency among(std::span<const int> vertices) const;
  /// All vertices, part by part from the best connected one. Each is the most strongly tied to those before.
  std::vector<int> growthOrder() const;
  /// The edges (from, to) of the heaviest spanning forest. Each starts at a root or at the end of an earlier
  /// one.
  std::vector<std::pair<int, int>> heaviestForest() const;

 private:
  std::vector<size_t> starts_;
  std::vector<Neighbour> neighbours_;
  std::vector<int> part_;
  int parts_ = 0;
};

/// Fails unless all of `values` are finite and not negative.
void checkNotNegative(const char* name, std::span<const double> values);

}  // namespace unfold
