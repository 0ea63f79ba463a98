#pragma once

#include <ImfHeader.h>

#include <string>
#include <vector>

namespace unfold::converter {

/// The channels of an EXR that make one image.
struct ExrLayer {
  /// The names of its part, view and layer, as far as it has them, between dots.
  std::string name;
  std::string partName;
  std::string view;
  int part = 0;
  /// What its channels' names have in front, without the dot.
  std::string prefix;
  /// Grey or B, G and R, and then any alpha.
  std::vector<std::string> channels;
  /// The channels are Y, RY and BY.
  bool chroma = false;
};

/// Every image in the parts that have these headers. Within a part, colour comes before other channels.
std::vector<ExrLayer> exrLayers(const std::vector<const Imf::Header*>& parts);

/// How likely the layer is to be the picture itself, and not one of a renderer's other passes.
int prominenceOf(const ExrLayer& layer);

/// The index of the layer that has this name or index, or else of the first in this part or view. Throws,
/// naming those that there are.
size_t findLayer(const std::vector<ExrLayer>& layers, const std::string& wanted);

}  // namespace unfold::converter
