#include <gtest/gtest.h>

#include <filesystem>

#include "parsers.hpp"
#include "unfold/files.hpp"

namespace unfold::testing {
namespace {

const std::filesystem::path kInputs = UNFOLD_SOURCE_DIR "/tests/fuzz/inputs";

// The seeds and the findings of the fuzzers. A name that starts with "bad" is one to refuse.
TEST(Fuzz, KeptInputsAreTakenOrRefused) {
  for (const auto& [name, parser] : parsers()) {
    for (const auto& entry : std::filesystem::directory_iterator(kInputs / name)) {
      const std::filesystem::path& path = entry.path();
      SCOPED_TRACE(path);
      const InputFile file(path);
      EXPECT_EQ(parser(file.bytes()), !path.filename().string().starts_with("bad"));
      for (size_t length = 0; length < file.bytes().size(); ++length) parser(file.bytes().substr(0, length));
    }
  }
}

}  // namespace
}  // namespace unfold::testing
