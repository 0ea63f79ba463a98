#pragma once

#include "unfold/options.hpp"

namespace unfold {

/// Throws if a field is outside its declared range, or if two fields cannot go together.
void checkOptions(const Options& options);

}  // namespace unfold
