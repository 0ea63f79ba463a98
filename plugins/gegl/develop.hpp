#pragma once

#include <gegl.h>

#include <string>
#include <vector>

#include "unfold/recover.hpp"

// What the GEGL operation and the GIMP plug-in share.

namespace unfold::gegl {

enum class Output {
  /// Linear light, scaled so that nine in ten of the folded pixels lie under white.
  Exposed,
  /// The tone-mapped picture, which fits any precision.
  Picture,
  /// Linear light: counts divided by the largest rate, or a float image's own units.
  Folds
};

struct Developed {
  cv::Mat pixels;
  const Babl* format = nullptr;
  /// The warnings, with options named as the properties are.
  std::vector<std::string> warnings;
  /// A warning that the assumed rate is wrong, which makes the result useless. Otherwise empty.
  std::string wrongRate;
};

/// Unfolds `area` of `input`, whose own format is `source`. Throws cv::Exception.
Developed develop(GeglBuffer* input, const GeglRectangle& area, const Babl* source, Options options, int bits,
                  Output output, const Progress& progress = {});

/// For use in a catch block: the exception's message, with options named as the properties are.
std::string currentError();

}  // namespace unfold::gegl
