#include "methods/spectral/sparse_program.hpp"

#include <cmath>
#include <limits>

namespace unfold {
namespace {

/// ADMM's weights on the split that defines zeta and on the one that holds the band, and its over-relaxation.
constexpr float kZetaWeight = 4;
constexpr float kBandWeight = 8;
constexpr float kRelaxation = 1.6F;
/// The iteration ends when no variable moves further than this, in folds.
constexpr float kSettled = 2e-5F;
constexpr float kNaN = std::numeric_limits<float>::quiet_NaN();

/// One block holds the unfolded values. The other holds zeta, which is shrunk, and a copy of the values,
/// which is taken into the band. Each component is a star around its centre, so the first block has a closed
/// form.
class SparseSolver {
 public:
  SparseSolver(const SparseProgram& program, const Cover& cover)
      : program_(program),
        centre_(cover.centre),
        samples_(centre_.size()),
        inBand_(program.folded.size(), 0.0F) {
    const float* folded = program.folded[0];
    for (size_t v = 0; v < samples_.size(); ++v) {
      if (centre_[v] == kNoCentre) continue;
      Sample& sample = samples_[v];
      sample.rate = program.rate.empty() ? 1 : program.rate[0][v];
      if (!program.anchors.empty()) sample.known = folded[v] + sample.rate * program.anchors[0][v];
      const float apart = folded[v] - folded[centre_[v]];
      sample.rest = isCentre(v) ? folded[v] : apart - sample.rate * std::round(apart / sample.rate);
      inBand_[0][v] = isCentre(v) ? folded[v] : folded[centre_[v]] + sample.rest;
    }
  }

  /// Returns the largest move of any variable.
  float step() {
    updateValues();
    return std::max(updateZeta(), updateBand());
  }

  cv::Mat1f folds() const {
    cv::Mat1f folds(inBand_.size(), kNaN);
    for (size_t v = 0; v < samples_.size(); ++v) {
      if (centre_[v] != kNoCentre)
        folds[0][v] = (samples_[v].value - program_.folded[0][v]) / samples_[v].rate;
    }
    return folds;
  }

 private:
  struct Sample {
    float rate = 1;
    float known = kNaN;
    float rest = 0;  ///< The value less the centre's at zeta = 0. For a centre, the value itself.
    float value = 0;
    float zeta = 0;  ///< Times the rate.
    float zetaDual = 0;
    float bandDual = 0;
    float pull = 0;  ///< For a centre: the weighted sum of its component's wishes, and the weights' sum.
    float weight = 0;

    float wanted() const { return rest + zeta - zetaDual; }
  };

  bool isCentre(size_t v) const { return centre_[v] == static_cast<int>(v); }

  void updateValues() {
    constexpr float kBandShare = kBandWeight / (kZetaWeight + kBandWeight);
    const float* inBand = inBand_[0];
    for (size_t v = 0; v < samples_.size(); ++v) {
      Sample& sample = samples_[v];
      sample.value = std::isnan(sample.known) ? inBand[v] - sample.bandDual : sample.known;
      sample.pull = sample.wanted() + kBandWeight / kZetaWeight * sample.value;
      sample.weight = 1 + kBandWeight / kZetaWeight;
    }
    for (size_t v = 0; v < samples_.size(); ++v) {
      if (centre_[v] == kNoCentre || isCentre(v)) continue;
      const Sample& sample = samples_[v];
      const float weight = std::isnan(sample.known) ? kBandShare : 1;
      samples_[centre_[v]].pull += weight * (sample.value - sample.wanted());
      samples_[centre_[v]].weight += weight;
    }
    for (size_t v = 0; v < samples_.size(); ++v) {
      Sample& sample = samples_[v];
      if (centre_[v] == kNoCentre || !std::isnan(sample.known)) continue;
      const Sample& centre = samples_[centre_[v]];
      const float level = std::isnan(centre.known) ? centre.pull / centre.weight : centre.known;
      sample.value =
          isCentre(v) ? level : kBandShare * sample.value + (1 - kBandShare) * (level + sample.wanted());
    }
  }

  float updateZeta() {
    float move = 0;
    for (size_t v = 0; v < samples_.size(); ++v) {
      if (centre_[v] == kNoCentre) continue;
      Sample& sample = samples_[v];
      const float zeta = sample.value - (isCentre(v) ? 0 : samples_[centre_[v]].value) - sample.rest;
      move = std::max(move, std::abs(zeta - sample.zeta));
      const float shifted = kRelaxation * zeta + (1 - kRelaxation) * sample.zeta + sample.zetaDual;
      const float threshold = 1 / (kZetaWeight * sample.rate);
      sample.zetaDual = std::clamp(shifted, -threshold, threshold);
      sample.zeta = shifted - sample.zetaDual;
    }
    return move;
  }

  float updateBand() {
    float move = 0;
    float* inBand = inBand_[0];
    for (size_t v = 0; v < samples_.size(); ++v) {
      Sample& sample = samples_[v];
      move = std::max(move, std::abs(sample.value - inBand[v]));
      sample.bandDual += kRelaxation * sample.value + (1 - kRelaxation) * inBand[v];
      inBand[v] = sample.bandDual;
    }
    const double noise = program_.noise;
    program_.damp(inBand_, noise > 0 ? kBandWeight / (kBandWeight + 2 * penaltyWeight(noise)) : 0);
    for (size_t v = 0; v < samples_.size(); ++v) samples_[v].bandDual -= inBand[v];
    return move;
  }

  const SparseProgram& program_;
  const std::vector<int>& centre_;
  std::vector<Sample> samples_;
  cv::Mat1f inBand_;
};

}  // namespace

cv::Mat1f solveSparseProgram(const SparseProgram& program, const Cover& cover, int maxIterations,
                             const std::function<void()>& onStep) {
  SparseSolver solver(program, cover);
  for (int iteration = 0; iteration < maxIterations; ++iteration) {
    // The first step measures nothing, as the start has not yet met the band.
    if (solver.step() < kSettled && iteration > 0) break;
    if (onStep) onStep();
  }
  return solver.folds();
}

}  // namespace unfold
