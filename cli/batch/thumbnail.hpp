#pragma once

#include <string>

#include "job/frame.hpp"

// Small pictures of a frame for the report, as data: URLs, with at most `side` pixels to a side.

namespace unfold::cli {

std::string foldedThumbnail(const Frame& frame, int side);
/// The tone-mapped result, hatched in red where its fold numbers are in doubt.
std::string resultThumbnail(const Frame& frame, int side);

}  // namespace unfold::cli
