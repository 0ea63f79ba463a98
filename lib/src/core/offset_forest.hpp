#pragma once

#include <utility>

#include "core/memory.hpp"

namespace unfold {

/// Union-find in which each node also knows its integer offset from the root of its set.
/// The root is always the set's lowest node.
class OffsetForest {
 public:
  struct Place {
    int root;
    int offset;
  };

  explicit OffsetForest(int nodes = 0) : nodes_(nodes) {
    for (int node = 0; node < nodes; ++node) nodes_[node] = {node, 0};
  }

  int size() const { return static_cast<int>(nodes_.size()); }

  int add() {
    nodes_.push_back({size(), 0});
    return size() - 1;
  }

  Place find(int node) {
    int offset = 0;
    while (nodes_[node].root != node) {
      Place& here = nodes_[node];
      const Place parent = nodes_[here.root];
      here = {parent.root, here.offset + parent.offset};
      offset += here.offset;
      node = here.root;
    }
    return {node, offset};
  }

  /// Records that b lies `difference` above a, unless they are in one set already.
  void join(int a, int b, int difference) {
    const Place first = find(a);
    const Place second = find(b);
    const int rise = difference + first.offset - second.offset;
    if (first.root < second.root) nodes_[second.root] = {first.root, rise};
    if (second.root < first.root) nodes_[first.root] = {second.root, -rise};
  }

  /// Ends the forest's use: each node's place, with the sets numbered from 0 in the order of their roots.
  LargeVector<Place> number(int& sets) && {
    sets = 0;
    for (int node = 0; node < size(); ++node) {
      Place& here = nodes_[node];
      here = here.root == node ? Place{sets++, 0}
                               : Place{nodes_[here.root].root, here.offset + nodes_[here.root].offset};
    }
    return std::move(nodes_);
  }

 private:
  /// Here `root` is only the parent, which is never a higher node.
  LargeVector<Place> nodes_;
};

}  // namespace unfold
