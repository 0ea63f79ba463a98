#pragma once

#include <string_view>

namespace unfold::converter {

/// Refuses an EXR whose headers claim more than our limits or than the file holds. OpenEXR allocates by what
/// the headers say while it opens a file, and its own limits are global to the process.
void checkExrLimits(std::string_view bytes);

}  // namespace unfold::converter
