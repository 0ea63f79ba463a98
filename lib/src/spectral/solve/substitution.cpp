#include "spectral/solve/substitution.hpp"

namespace unfold::spectral {

Substitution::Substitution(const Samples& samples, const Partition& partition)
    : centre_(partition.centre), tie_(samples.size(), 0.0) {
  for (int v = 0; v < samples.size(); ++v) {
    if (!observed(v)) continue;
    const int c = centre_[v];
    // With one rate this is the paper's -1, 0 or 1. With two, it is right when the centre does not fold.
    tie_[v] = std::round(samples.phase[c] * samples.rate[c] / samples.rate[v] - samples.phase[v]);
  }
}

}  // namespace unfold::spectral
