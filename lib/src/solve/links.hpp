#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "core/cost_table.hpp"

namespace unfold {

/// The evidence on the offset of node `high` less that of node `low`.
struct Link {
  int low;
  int high;
  /// How many edges or hints it sums.
  float edges;
  /// That of `cost`.
  float margin;
  CostTable cost;
  /// How many of its edges were found to lie within a smooth area, before it was summed with others.
  float smoothEdges = 0;
};

/// Writes links over a list from its start, and adds up those between the same two nodes. It never writes
/// further than one entry per call, so the old list can be read just ahead of it.
class LinkWriter {
 public:
  /// `slots` is scratch space. There is room for `expected` links, and more will do.
  LinkWriter(LargeVector<Link>& links, LargeVector<int>& slots, size_t expected)
      : links_(links), slots_(slots) {
    links_.reserve(expected);
    slots_.assign(std::bit_ceil(3 * expected / 2 + 64), -1);
  }

  /// `cost` is that of the offset of b less that of a, which is another node.
  template <class Count>
  void add(int a, int b, CostTable cost, Count edges, float smoothEdges = 0) {
    if (a > b) {
      std::swap(a, b);
      cost.negate();
    }
    int& slot = slotOf(a, b);
    if (slot >= 0) {
      Link& link = links_[slot];
      link.cost.add(cost);
      link.edges += static_cast<float>(edges);
      link.smoothEdges += smoothEdges;
      link.margin = kStale;
      return;
    }
    slot = static_cast<int>(count_);
    append({a, b, static_cast<float>(edges), kStale, cost, smoothEdges});
    if (3 * count_ <= 2 * slots_.size()) return;
    slots_.assign(2 * slots_.size(), -1);
    for (size_t i = 0; i < count_; ++i) slotOf(links_[i].low, links_[i].high) = static_cast<int>(i);
  }

  /// For a link that is known to be the only one between its nodes.
  void append(const Link& link) {
    if (count_ == links_.size()) links_.emplace_back();
    links_[count_++] = link;
  }

  void finish() {
    links_.resize(count_);
    for (Link& link : links_) {
      if (link.margin == kStale) link.margin = link.cost.margin();
    }
  }

 private:
  static constexpr float kStale = -1;

  int& slotOf(int low, int high) {
    // Nodes are numbered in reading order, so a hash that follows `high` keeps the lookups in cache.
    const size_t mask = slots_.size() - 1;
    const std::uint32_t scatter = static_cast<std::uint32_t>(low + 1) * 0x9E3779B1U;
    size_t at = (4 * static_cast<size_t>(high) + (scatter >> 26)) & mask;
    while (slots_[at] >= 0 && (links_[slots_[at]].low != low || links_[slots_[at]].high != high)) {
      at = (at + (scatter >> 8 | 1)) & mask;
    }
    return slots_[at];
  }

  LargeVector<Link>& links_;
  /// An open hash table of indices into `links_`, with -1 for none. Its size is a power of two.
  LargeVector<int>& slots_;
  size_t count_ = 0;
};

}  // namespace unfold
