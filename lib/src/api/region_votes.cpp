#include "api/region_votes.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

namespace unfold {

void RegionVotes::add(int a, int b, int folds, float weight) {
  const Vote vote = a < b ? Vote{a, b, folds, weight} : Vote{b, a, -folds, weight};
  Vote* last = votes_.empty() ? nullptr : &votes_.back();
  if (last != nullptr && last->a == vote.a && last->b == vote.b && last->folds == vote.folds) {
    last->weight += weight;
  } else if (a != b) {
    votes_.push_back(vote);
  }
}

void RegionVotes::pool() {
  std::ranges::sort(votes_, {}, [](const Vote& vote) { return std::tuple(vote.a, vote.b, vote.folds); });
  for (const Vote& vote : std::exchange(votes_, {})) add(vote.a, vote.b, vote.folds, vote.weight);
}

std::vector<RegionVotes::Vote> RegionVotes::clearest() const {
  std::vector<Vote> choices(regions_, Vote{0, 0, 0, -1});
  for (size_t i = 0; i < votes_.size();) {
    Vote best = votes_[i];
    float second = 0;
    for (++i; i < votes_.size() && votes_[i].a == best.a && votes_[i].b == best.b; ++i) {
      second = std::max(second, std::min(best.weight, votes_[i].weight));
      if (votes_[i].weight > best.weight) best = votes_[i];
    }
    best.weight -= second;
    for (const int end : {best.a, best.b}) {
      if (best.weight > choices[end].weight) choices[end] = best;
    }
  }
  std::erase_if(choices, [](const Vote& vote) { return vote.weight < 0; });
  return choices;
}

RegionVotes::Outcome RegionVotes::settle() && {
  // A forest, in which each region has its shift relative to a parent of a lower number.
  Outcome forest{std::vector<int>(regions_), std::vector<int>(regions_)};
  auto& [shift, parent] = forest;
  std::iota(parent.begin(), parent.end(), 0);
  const auto rootOf = [&forest](int region) {
    auto& [own, up] = forest;
    int total = 0;
    for (; up[region] != region; region = up[region]) {
      own[region] += own[up[region]];
      up[region] = up[up[region]];
      total += own[region];
    }
    return std::pair(region, total);
  };
  const auto betweenRoots = [&](const Vote& vote) {
    const auto [a, shiftA] = rootOf(vote.a);
    const auto [b, shiftB] = rootOf(vote.b);
    return Vote{a, b, vote.folds + shiftA - shiftB, vote.weight};
  };
  while (!votes_.empty()) {
    pool();
    for (const Vote& choice : clearest()) {
      const Vote join = betweenRoots(choice);
      if (join.a == join.b) continue;
      parent[std::max(join.a, join.b)] = std::min(join.a, join.b);
      shift[std::max(join.a, join.b)] = join.a < join.b ? join.folds : -join.folds;
    }
    for (const Vote& vote : std::exchange(votes_, {})) {
      const Vote moved = betweenRoots(vote);
      add(moved.a, moved.b, moved.folds, moved.weight);
    }
  }
  for (int region = 0; region < regions_; ++region) std::tie(parent[region], shift[region]) = rootOf(region);
  return forest;
}

}  // namespace unfold
