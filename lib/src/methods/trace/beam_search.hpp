#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "methods/trace/autoregression.hpp"

namespace unfold {

/// One reading of a trace, in folds.
struct Reading {
  /// The sample is an outlier, and says nothing of those around it.
  static constexpr std::uint8_t kGlitch = 1;
  /// What follows may be off by whole folds against what went before.
  static constexpr std::uint8_t kBreak = 2;
  /// A break across which the prediction tells nothing at all.
  static constexpr std::uint8_t kLost = 4;

  /// Unfolded. NaN stays NaN.
  std::vector<double> values;
  std::vector<std::uint8_t> marks;
  /// The negative log likelihood. That of uniform noise is zero.
  double cost = 0;
};

/// Unfolds each sample from its prediction by those before, as Ordentlich and others do in their modulo
/// converter, but keeps the likeliest few histories. In each, a sample may also be a glitch, which a Kalman
/// filter bridges, or the start of a step. The first `known` samples are taken as unfolded already.
Reading beamSearch(std::span<const double> folded, const Autoregression& model, size_t known = 0);

}  // namespace unfold
