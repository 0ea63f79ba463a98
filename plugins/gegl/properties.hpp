#pragma once

#include <gegl-plugin.h>

#include "unfold/options.hpp"

namespace unfold::gegl {

/// An option of the library as a GObject property of the same name, default and range. A list is a string.
GParamSpec* propertyOf(const OptionInfo& info);

/// The options that an object's properties state. Throws cv::Exception if a list is wrong.
Options optionsOf(GObject* object);

}  // namespace unfold::gegl
