#pragma once

#include <gegl.h>

#include <opencv2/core.hpp>

#include "unfold/options.hpp"

namespace unfold::gegl {

/// What the sensor wrote, found again in an image that an editor has loaded and perhaps converted.
struct Codes {
  /// Grey or BGR: CV_16U counts, or CV_32F in the image's own units.
  cv::Mat samples;
  /// The depth of the counts if it is known, and otherwise 0.
  int bits = 0;
};

/// The format in which an image of `source` can be read with no change to its samples.
const Babl* codeFormat(const Babl* source);

/// Floats in the colour space of `source`, with its alpha. `curve` is babl's mark for the transfer curve:
/// nothing for linear light, ' or ~.
const Babl* floatFormat(const Babl* source, bool grey, const char* curve = "");

bool isGrey(const Babl* format);

/// The pixels as they are in `format`, but in OpenCV's order of colours.
cv::Mat readPixels(GeglBuffer* buffer, const GeglRectangle& area, const Babl* format);
void writePixels(cv::Mat pixels, const Babl* format, const GeglRectangle& area, GeglBuffer* buffer);

/// Undoes any change of precision, transfer curve or alignment. `source` is the image's own format, and
/// `bits` the depth that the user has stated, or 0. Throws cv::Exception if the codes are lost.
Codes findCodes(GeglBuffer* buffer, const GeglRectangle& area, const Babl* source, const Options& options,
                int bits);

}  // namespace unfold::gegl
