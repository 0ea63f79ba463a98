#pragma once

#include <algorithm>
#include <charconv>
#include <optional>
#include <string_view>

#include "format.hpp"

namespace unfold::converter {

/// Nothing unless the whole of `text` is a Number.
template <class Number>
std::optional<Number> parsed(std::string_view text) {
  Number value{};
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  return result.ec == std::errc() && result.ptr == text.data() + text.size() ? std::optional(value)
                                                                             : std::nullopt;
}

inline std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

/// The unsigned number in `count` bytes at `start`, lowest first. Throws if they are not all there.
inline std::uint64_t littleEndian(std::string_view bytes, size_t start, size_t count) {
  if (start > bytes.size() || count > bytes.size() - start) failCutShort();
  std::uint64_t value = 0;
  for (size_t i = count; i > 0; --i) value = value << 8 | static_cast<unsigned char>(bytes[start + i - 1]);
  return value;
}

/// Takes words from the front of a text header. A comment runs from # to the end of its line.
struct Scanner {
  static constexpr std::string_view kSpace = " \t\r\n\v\f";

  std::string_view rest;

  std::string_view take(size_t count) {
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(taken.size());
    return taken;
  }

  void skipSpace() {
    take(rest.find_first_not_of(kSpace));
    while (rest.starts_with('#')) {
      take(rest.find_first_of("\r\n"));
      take(rest.find_first_not_of(kSpace));
    }
  }

  std::string_view word() {
    skipSpace();
    if (rest.empty()) failCutShort();
    return take(rest.find_first_of(" \t\r\n\v\f#"));
  }

  template <class Number>
  Number number(std::string_view what) {
    const std::string_view text = word();
    const std::optional<Number> value = parsed<Number>(text);
    if (!value) fail(what, " is '", text.substr(0, 24), "', which is not a number that it can be");
    return *value;
  }
};

}  // namespace unfold::converter
