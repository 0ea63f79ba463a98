#include "support/frame_pattern.hpp"

#include <algorithm>

#include "support/arguments.hpp"
#include "support/text.hpp"

namespace unfold::cli {
namespace {

constexpr int kMostDigits = 18;
constexpr std::string_view kDigits = "0123456789";

/// The pattern of a name with one run of #.
std::optional<FramePattern> parseHashes(std::string_view path, size_t nameStart) {
  std::optional<FramePattern> pattern;
  for (size_t start = path.find('#', nameStart); start != std::string_view::npos;) {
    const size_t end = std::min(path.size(), path.find_first_not_of('#', start));
    const std::string_view before = path.substr(0, start);
    const bool standsAlone =
        (before.ends_with('.') || before.ends_with('_')) && path.substr(end).starts_with('.');
    if (end - start > 1 || standsAlone) {
      if (pattern || end - start > kMostDigits) return std::nullopt;
      pattern = {std::string(before), static_cast<int>(end - start), std::string(path.substr(end))};
    }
    start = path.find('#', end);
  }
  return pattern;
}

}  // namespace

std::optional<long long> frameNumber(std::string_view digits) {
  if (digits.empty() || digits.size() > kMostDigits ||
      digits.find_first_not_of(kDigits) != std::string_view::npos) {
    return std::nullopt;
  }
  return std::stoll(std::string(digits));
}

std::optional<FramePattern> FramePattern::parse(std::string_view path) {
  const size_t nameStart = path.rfind('/') + 1;
  FramePattern pattern{std::string(path.substr(0, nameStart)), 0, ""};
  bool found = false;
  for (size_t i = nameStart; i < path.size(); ++i) {
    const size_t end = path[i] == '%' ? path.find_first_not_of(kDigits, i + 1) : std::string_view::npos;
    if (end != std::string_view::npos && path[end] == 'd') {
      const long long width =
          end == i + 1 ? 0 : frameNumber(path.substr(i + 1, end - i - 1)).value_or(kMostDigits + 1);
      if (found || width > kMostDigits) return std::nullopt;
      found = true;
      pattern.width = static_cast<int>(width);
      i = end;
      continue;
    }
    (found ? pattern.suffix : pattern.prefix) += path[i];
    if (path.substr(i).starts_with("%%")) ++i;
  }
  return found ? std::optional(pattern) : parseHashes(path, nameStart);
}

std::string FramePattern::name(long long number) const {
  return concat(prefix, cv::format("%0*lld", width, number), suffix);
}

std::optional<long long> FramePattern::numberOf(std::string_view path) const {
  if (path.size() <= prefix.size() + suffix.size()) return std::nullopt;
  const auto number = frameNumber(path.substr(prefix.size(), path.size() - prefix.size() - suffix.size()));
  return number && name(*number) == path ? number : std::nullopt;
}

FrameRange FrameRange::parse(std::string_view text) {
  const size_t dash = text.find_first_of("-:");
  const auto first = frameNumber(trim(text.substr(0, dash)));
  const auto last = frameNumber(trim(text.substr(dash + 1)));
  if (!first || !last || *first > *last) throw UsageError("--frames is '", text, "', but must be like 1-250");
  return {*first, *last};
}

}  // namespace unfold::cli
