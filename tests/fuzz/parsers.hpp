#pragma once

#include <map>
#include <string>
#include <string_view>

namespace unfold::testing {

/// Gives any bytes to one parser. Returns whether it took them, and false if it refused them with a message.
/// Throws if it does neither, or if what it read breaks one of its promises.
using Parser = bool (*)(std::string_view bytes);

/// By the name of their folder in tests/fuzz/inputs.
const std::map<std::string, Parser>& parsers();

}  // namespace unfold::testing
