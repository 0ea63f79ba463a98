#pragma once

#include <gegl-plugin.h>

#include <vector>

#include "unfold/options.hpp"

namespace unfold::gegl {

/// The operation's own properties, and each option of the library with its name, default and range. A list is
/// a string.
std::vector<GParamSpec*> allProperties();

/// The options that an object's properties state. Throws cv::Exception if a list is wrong.
Options optionsOf(GObject* object);

}  // namespace unfold::gegl
