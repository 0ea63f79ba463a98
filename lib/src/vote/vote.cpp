#include "vote/vote.hpp"

#include <algorithm>
#include <numeric>

#include "core/memory.hpp"
#include "core/parallel.hpp"

namespace unfold {

Tally vote(std::span<const FoldPlane> members, std::span<const double> weights) {
  std::vector<double> weight(weights.begin(), weights.end());
  weight.resize(members.size(), 1.0);
  const double total = std::accumulate(weight.begin(), weight.end(), 0.0);
  // Sums such as 0.1 + 0.2 and 0.3 must tie.
  const double rounding = 1e-12 * total;
  std::vector<const Fold*> ballots;
  for (const FoldPlane& member : members) ballots.push_back(member[0]);

  Tally tally{allocate(members[0].size(), CV_16S), allocate(members[0].size(), CV_32F)};
  Fold* winners = tally.folds[0];
  float* agreement = tally.agreement[0];
  parallelSpans(tally.folds.total(), [&](int begin, int end) {
    for (int i = begin; i < end; ++i) {
      const Fold first = ballots[0][i];
      if (first != kNoFold && total > 0 &&
          std::all_of(ballots.begin() + 1, ballots.end(),
                      [&](const Fold* ballot) { return ballot[i] == first; })) {
        winners[i] = first;
        agreement[i] = 1;
        continue;
      }
      Fold winner = kNoFold;
      double most = 0;
      for (size_t a = 0; a < ballots.size() && 2 * most <= total; ++a) {
        const Fold candidate = ballots[a][i];
        if (candidate == kNoFold || weight[a] == 0) continue;
        double support = 0;
        for (size_t b = a; b < ballots.size(); ++b) support += ballots[b][i] == candidate ? weight[b] : 0;
        if (winner == kNoFold || support > most + rounding) {
          winner = candidate;
          most = support;
        }
      }
      winners[i] = winner;
      agreement[i] = static_cast<float>(most / total);
    }
  });
  return tally;
}

}  // namespace unfold
