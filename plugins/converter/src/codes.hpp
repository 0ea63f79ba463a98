#pragma once

#include "format.hpp"

namespace unfold::converter {

/// The sensor's codes from the samples of a file: reads the tags, undoes the divisor, and aligns the bits.
Image toCodes(Stored stored, const ReadOptions& options);

}  // namespace unfold::converter
