#pragma once

#include "format.hpp"

// Channels that are neither colours nor alpha, such as a mosaic's four planes or a satellite's bands, travel
// as grey pages.

namespace unfold::converter {

/// `pages`, or if their channels are such planes, a page for each.
Pages withPlanesAsPages(Pages pages, ReadOptions::Alpha alpha);

/// The channel that has this index in the file.
cv::Mat planeOf(const cv::Mat& pixels, int index);
/// The image whose planeOf() they are.
cv::Mat joinPlanes(std::vector<cv::Mat> planes);

}  // namespace unfold::converter
