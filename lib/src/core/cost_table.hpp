#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>

#include "core/evidence.hpp"

namespace unfold {

/// The cost of each value of one integer: seven values around the likeliest, and straight lines beyond them.
/// The likeliest value costs nothing.
class CostTable {
 public:
  static constexpr int kReach = 3;
  using Costs = std::array<float, 2 * kReach + 1>;

  CostTable() = default;

  /// From the costs of the values around `centre`. Of those that cost least, the nearest to it is the
  /// likeliest.
  CostTable(int centre, const Costs& costs) : best_(centre) {
    const CostTable raw(costs, centre);
    for (int step = 1; step <= kReach; ++step) {
      for (const int value : {centre + step, centre - step})
        best_ = raw.at(value) < raw.at(best_) ? value : best_;
    }
    for (int i = 0; i < kWidth; ++i) cost_[i] = raw.at(best_ + i - kReach) - raw.at(best_);
  }

  CostTable(int best, float below, float above, float tailBelow, float tailAbove)
      : cost_{below + 2 * tailBelow, below + tailBelow,    below, 0, above,
              above + tailAbove,     above + 2 * tailAbove},
        best_(best) {}

  /// The table of the belief's integer plus `shift`.
  CostTable(Belief belief, int shift)
      : CostTable(belief.best + shift, belief.below, belief.above, belief.tailBelow(), belief.tailAbove()) {}

  int best() const { return best_; }
  bool isFlat() const { return cost_ == Costs{}; }

  /// The cost of the second likeliest value.
  float margin() const {
    return std::min(std::min(std::min(cost_[0], cost_[1]), std::min(cost_[2], cost_[4])),
                    std::min(cost_[5], cost_[6]));
  }

  float at(int value) const {
    const int step = value - best_;
    if (step < -kReach) return cost_[0] + (-kReach - step) * std::max(0.0F, cost_[0] - cost_[1]);
    if (step > kReach) return cost_[6] + (step - kReach) * std::max(0.0F, cost_[6] - cost_[5]);
    return cost_[kReach + step];
  }

  void shift(int by) { best_ += by; }

  /// Makes it the table of minus the integer.
  void negate() {
    std::reverse(cost_.begin(), cost_.end());
    best_ = -best_;
  }

  void scale(float factor) {
    for (float& cost : cost_) cost *= factor;
  }

  /// Adds independent evidence on the same integer.
  void add(const CostTable& other) {
    if (other.best_ == best_) {
      for (int i = 0; i < kWidth; ++i) cost_[i] += other.cost_[i];
    } else {
      addConflicting(other);
    }
  }

 private:
  static constexpr int kWidth = 2 * kReach + 1;

  CostTable(const Costs& costs, int best) : cost_(costs), best_(best) {}

  void addConflicting(const CostTable& other) {
    int best = other.best_;
    float least = at(best);
    const int towards = other.best_ > best_ ? 1 : -1;
    for (int step = 0; step < std::min(std::abs(other.best_ - best_), kWidth); ++step) {
      const int value = best_ + towards * step;
      const float cost = at(value) + other.at(value);
      if (cost < least) {
        least = cost;
        best = value;
      }
    }
    Costs sum;
    for (int i = 0; i < kWidth; ++i) {
      sum[i] = std::max(0.0F, at(best + i - kReach) + other.at(best + i - kReach) - least);
    }
    cost_ = sum;
    best_ = best;
  }

  Costs cost_ = {};
  int best_ = 0;
};

}  // namespace unfold
