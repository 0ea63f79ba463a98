#include "support/shared_data.hpp"

namespace unfold::testing {

std::filesystem::path sharedData(const std::filesystem::path& name) {
  return std::filesystem::path(UNFOLD_SHARED_DIR) / "data" / name;
}

}  // namespace unfold::testing
