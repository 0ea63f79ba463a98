#pragma once

#include <map>
#include <memory>
#include <span>

#include "evidence/network/convolution.hpp"
#include "evidence/network/window.hpp"

namespace unfold {

/// The weights of the U-Net that tools/train/network.py describes.
struct Network {
  static constexpr int kLevels = 5;
  static constexpr std::array<int, kLevels> kWidths = {32, 64, 96, 128, 128};
  static constexpr int kHidden = 64;

  Layer stem;
  /// From each level to the next coarser one, and at that coarser one.
  std::array<Layer, kLevels - 1> down, encode;
  /// The coarsest level's second layer.
  Layer bottom;
  /// To each level from the next coarser one, and at the finer one.
  std::array<Layer, kLevels - 1> up, decode;
  Layer hidden, logits;
};

/// The networks of a weights file. docs/model.md has its format.
struct Model {
  /// The kind whose network serves a sensor: its own, or else colour, which every file has.
  Sensor servedBy(Sensor sensor) const { return networks.contains(sensor) ? sensor : Sensor::Colour; }

  std::map<Sensor, Network> networks;
};

/// Reads a weights file, or gives the built-in model for no bytes. Throws if the file is not whole and valid.
std::shared_ptr<const Model> loadModel(std::span<const unsigned char> bytes);

}  // namespace unfold
