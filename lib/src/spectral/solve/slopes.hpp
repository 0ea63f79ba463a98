#pragma once

#include <array>

#include "spectral/basis/grid_band.hpp"
#include "spectral/channel.hpp"

namespace unfold::spectral {

/// A value for the edge from each pixel to the right, and for the edge down. Zero where there is no edge.
using EdgePlanes = std::array<cv::Mat1f, 2>;

/// What the folded image says about its own gradient.
struct Slopes {
  /// The wrapped difference along each edge.
  EdgePlanes wrapped;
  /// From 0 to 1: how far to believe it.
  EdgePlanes trust;
  /// The image whose gradient is nearest to `wrapped`, at the level that best suits the samples.
  cv::Mat1f guess;
};

Slopes measureSlopes(const Channel& channel, const GridBand& band);

/// Adds `weight` times the transposed gradient of `edges` to row y of `plane`.
void addTransposedGradient(const EdgePlanes& edges, float weight, int y, cv::Mat1f& plane);

}  // namespace unfold::spectral
