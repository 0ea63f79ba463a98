#pragma once

#include "format.hpp"

namespace unfold::converter {

int depthToStore(const Format& format, const WriteOptions& options, int imageDepth);

/// The samples and tags that stand for `image` in a file. Throws if the format cannot hold a value, and adds
/// to the warnings of `destination` what it cannot keep.
Stored toStored(const Image& image, const Format& format, const WriteOptions& options,
                Destination& destination);

}  // namespace unfold::converter
