#pragma once

#include <gegl.h>

#include "unfold/options.hpp"

namespace unfold::gegl {

/// The format in which an image of `source` can be read with no change to its samples.
const Babl* codeFormat(const Babl* source);

/// The format of the result: linear floats, in colour if `source` is or `demosaic` is set.
const Babl* lightFormat(const Babl* source, bool demosaic);

/// Unfolds `area` of `input`, in the format `codes`, into `output`. Above 0, `bits` says that white stands
/// for the code 2^bits - 1. Counts are divided by the largest rate. Throws cv::Exception.
void unfoldBuffer(GeglBuffer* input, const Babl* codes, const GeglRectangle& area, Options options, int bits,
                  GeglBuffer* output);

}  // namespace unfold::gegl
