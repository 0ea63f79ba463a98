#pragma once

#include "format.hpp"

namespace unfold::converter {

int depthToStore(const Format& format, const WriteOptions& options, int imageDepth);

/// The samples and tags that stand for `image` in a file. Throws if the format cannot hold a value, and adds
/// to `warnings` what it cannot keep.
Stored toStored(const Image& image, const Format& format, const WriteOptions& options,
                std::vector<std::string>& warnings);

}  // namespace unfold::converter
