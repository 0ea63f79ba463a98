#pragma once

#include <vector>

namespace unfold {

/// Finds whole folds to add to regions, from weighted votes on the differences between them.
///
/// In each round, every region joins the neighbour about which its votes agree most clearly, and the votes of
/// joined regions are pooled. A round at least halves the number of regions that have neighbours.
class RegionVotes {
 public:
  /// The weight of a vote that no others outweigh.
  static constexpr float kCertain = 1e25F;

  /// For each region.
  struct Outcome {
    std::vector<int> shift;
    /// The lowest region that votes connect it to, whose shift is 0.
    std::vector<int> part;
  };

  explicit RegionVotes(int regions) : regions_(regions) {}

  /// A vote that `b` be shifted by `folds` more than `a`.
  void add(int a, int b, int folds, float weight);
  Outcome settle() &&;

 private:
  struct Vote {
    int a;
    int b;
    int folds;
    float weight;
  };

  void pool();
  /// Each region's clearest vote, with its lead over the next best for that pair as its weight.
  std::vector<Vote> clearest() const;

  int regions_;
  std::vector<Vote> votes_;
};

}  // namespace unfold
