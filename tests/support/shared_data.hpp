#pragma once

#include <filesystem>

namespace unfold::testing {

/// A file or folder of the real images kept beside the checkout, such as "formats/pngsuite".
/// It may not exist: a test then skips with a message.
std::filesystem::path sharedData(const std::filesystem::path& name);

}  // namespace unfold::testing
