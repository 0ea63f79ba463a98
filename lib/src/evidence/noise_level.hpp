#pragma once

#include <vector>

#include "core/hint.hpp"
#include "core/response.hpp"

// Shot noise grows with the light, so the grain of a smooth area tells its level, whatever its border says.
// Texture only adds to the grain. That makes the variance a sure upper bound on the level, and a lower one
// only where its spectrum is flat, as that of noise is.

namespace unfold {

/// A square of one channel that is smooth in an estimate. Values are in folds.
struct NoiseCell {
  int channel;
  /// The same for cells of pure noise that touch.
  int region;
  cv::Rect area;
  /// Its mean above black.
  float light;
  /// At the highest frequencies.
  float variance;
  /// Lower frequencies have no more than that.
  bool isPureNoise;
  /// The cells over which `light` and `variance` are means.
  int count = 1;
};

/// `black` is empty or has a value per channel.
std::vector<NoiseCell> findNoiseCells(const PhasePlanes& phase, const FoldPlanes& estimate,
                                      const std::vector<double>& black);

/// Finds the terms of `given` that are not known, allowing for cells that are a fold off. The curve is left
/// unknown if none explains the cells, as with film grain, a tone curve, or no noise at all. A given curve
/// that the cells speak against is set aside.
NoiseCurve fitNoiseCurve(const std::vector<NoiseCell>& cells, NoiseCurve given);

/// Gives each cell of pure noise the means over the cells of its region around it. The curve is linear, so it
/// holds for those too, and they tell apart levels that one cell cannot.
std::vector<NoiseCell> pooled(const std::vector<NoiseCell>& cells);

/// What the cell's noise says of each of its fold numbers, less that of the estimate.
Hint hintOf(const NoiseCell& cell, NoiseCurve curve);

/// Adds the hint to the cell's level evidence. That is where the solver expects samples that err together,
/// and it weighs them only for whole regions, so that one odd cell cannot tear a sky.
void addToLevels(const NoiseCell& cell, Hint hint, const FoldPlane& estimate, BeliefPlane& levels);

/// A step of a fold and a little looks like a step of a little, and can pass for certain. This weakens the
/// sharp edges around each large region of these cells, whose noise says that such a step was missed.
void doubtBordersAround(const std::vector<NoiseCell>& cells, const PhasePlanes& phase,
                        std::vector<Evidence>& evidence);

}  // namespace unfold
