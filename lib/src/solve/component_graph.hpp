#pragma once

#include <cstdint>
#include <vector>

#include "partition/partition.hpp"
#include "solve/cost_table.hpp"

namespace unfold {

/// The evidence on the offset of node `high` less that of node `low`.
struct Link {
  int low;
  int high;
  CostTable cost;
};

/// Gathers links, and adds up those between the same two nodes.
class LinkSet {
 public:
  /// Makes room for about `expected` links. More will do.
  explicit LinkSet(size_t expected = 0);

  /// `cost` is that of the offset of b less that of a, which is another node.
  void add(int a, int b, CostTable cost) {
    if (a > b) {
      std::swap(a, b);
      cost.negate();
    }
    int& slot = slotOf(a, b);
    if (slot >= 0) return links_[slot].cost.add(cost);
    slot = static_cast<int>(links_.size());
    links_.push_back({a, b, cost});
    if (2 * links_.size() > slots_.size()) grow();
  }

  std::vector<Link> take() && { return std::move(links_); }

 private:
  int& slotOf(int low, int high) {
    // Nodes are numbered in reading order, so a hash that follows `high` keeps the lookups in cache.
    const size_t mask = slots_.size() - 1;
    const std::uint32_t scatter = static_cast<std::uint32_t>(low) * 0x9E3779B1U;
    size_t at = (4 * static_cast<size_t>(high) + (scatter >> 26)) & mask;
    while (slots_[at] >= 0 && (links_[slots_[at]].low != low || links_[slots_[at]].high != high)) {
      at = (at + (scatter >> 8 | 1)) & mask;
    }
    return slots_[at];
  }

  void grow();

  std::vector<Link> links_;
  /// An open hash table of indices into `links_`, with -1 for none. Its size is a power of two.
  std::vector<int> slots_;
};

/// What the samples of a node say of its offset by themselves.
struct Level {
  CostTable cost;
  float samples = 0;
};

/// Node 0 is the ground, whose offset is zero. Component c of the partition is node c + 1.
struct ComponentGraph {
  static constexpr int kGround = 0;

  int nodes = 0;
  std::vector<Link> links;
  /// The number of samples in each node.
  std::vector<int> sizes;
  /// One per node, or none.
  std::vector<Level> levels;
};

/// Sums the evidence along the borders of the components. Anchors, which may be empty, link them to the
/// ground.
ComponentGraph componentGraph(const Partition& partition, const Evidence& evidence, const FoldPlane& anchors);

}  // namespace unfold
