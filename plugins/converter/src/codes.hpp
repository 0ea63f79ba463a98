#pragma once

#include "format.hpp"

namespace unfold::converter {

/// The sensor's codes from the samples of a file: reads the tags, undoes the divisor, aligns the bits, and
/// marks the samples without data.
Image toCodes(Stored stored, ReadOptions options);

}  // namespace unfold::converter
