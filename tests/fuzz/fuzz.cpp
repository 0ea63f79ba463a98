// The libFuzzer program. UNFOLD_PARSER names the parser, so that one link serves them all.
#include <cstdint>
#include <cstdlib>

#include "parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t count) {
  static const char* const name = std::getenv("UNFOLD_PARSER");
  static const unfold::testing::Parser parser = unfold::testing::parsers().at(name != nullptr ? name : "");
  parser({reinterpret_cast<const char*>(bytes), count});
  return 0;
}
