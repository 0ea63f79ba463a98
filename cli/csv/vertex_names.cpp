#include "csv/vertex_names.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <optional>

#include "support/text.hpp"

namespace unfold::cli {
namespace {

utf8proc_int32_t withPlainSpace(utf8proc_int32_t letter, void* /*unused*/) {
  return utf8proc_category(letter) == UTF8PROC_CATEGORY_ZS ? ' ' : letter;
}

/// Nothing if `name` is not UTF-8.
std::optional<std::string> normalised(std::string_view name, int options) {
  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size = utf8proc_map_custom(
      reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name), &bytes,
      static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE | UTF8PROC_COMPOSE), withPlainSpace, nullptr);
  const std::unique_ptr<void, decltype(&std::free)> owner(bytes, std::free);
  if (size < 0) return std::nullopt;
  return std::string(bytes, bytes + size);
}

}  // namespace

std::string vertexKey(std::string_view name) {
  if (std::ranges::all_of(name, [](unsigned char byte) { return byte < 0x80; })) return std::string(name);
  if (const std::optional<std::string> key = normalised(name, 0)) return std::string(trim(*key));
  std::string key(name);
  std::ranges::replace(key, '\xA0', ' ');
  return std::string(trim(key));
}

std::string vertexLikeness(std::string_view name) {
  std::string likeness = normalised(name, UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE)
                             .value_or(lowerCase(vertexKey(name)));
  std::erase(likeness, ' ');
  likeness.erase(likeness.find_last_not_of('.') + 1);
  return likeness;
}

}  // namespace unfold::cli
