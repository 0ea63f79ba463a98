#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace unfold::cli {

/// A path whose file name has one %d, %04d or #### in place of a number. Elsewhere in the name, %%
/// stands for %. A single # counts only between a dot or underscore and a dot.
struct FramePattern {
  std::string prefix;
  /// The least number of digits.
  int width = 0;
  std::string suffix;

  static std::optional<FramePattern> parse(std::string_view path);

  std::string name(long long number) const;
  /// The number whose name is `path`.
  std::optional<long long> numberOf(std::string_view path) const;
};

/// Frame numbers, ends included.
struct FrameRange {
  long long first = 0;
  long long last = 0;

  /// From "10-250" or "7". Throws UsageError.
  static FrameRange parse(std::string_view text);
};

/// The number in a string of 1 to 18 digits.
std::optional<long long> frameNumber(std::string_view digits);

}  // namespace unfold::cli
