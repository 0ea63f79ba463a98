#pragma once

#include <string>
#include <string_view>

namespace unfold::cli {

/// The same for names that cannot be told apart on a screen: Unicode's form NFC, with every kind of space as
/// a plain one. Bytes that are not UTF-8 stay as they are, but for Latin-1's no-break space.
std::string vertexKey(std::string_view name);

/// The same for names that were probably meant as one. It also ignores letter case, compatibility forms,
/// invisible characters, spaces and final full stops.
std::string vertexLikeness(std::string_view name);

}  // namespace unfold::cli
