#include "csv/networkx.hpp"

#include "support/text.hpp"
#include "unfold/message.hpp"

namespace unfold::cli {
namespace {

/// The parts between any of `marks` that stand outside Python's brackets and strings. Empty ones are dropped.
std::vector<std::string_view> splitOutside(std::string_view text, std::string_view marks, bool hasStrings) {
  std::vector<std::string_view> parts;
  int depth = 0;
  char quote = 0;
  size_t start = 0;
  for (size_t i = 0; i <= text.size(); ++i) {
    if (i == text.size() || (quote == 0 && depth <= 0 && marks.find(text[i]) != std::string_view::npos)) {
      if (const std::string_view part = trim(text.substr(start, i - start)); !part.empty())
        parts.push_back(part);
      start = i + 1;
    } else if (quote != 0) {
      if (text[i] == quote) quote = 0;
      if (text[i] == '\\' && i + 1 < text.size()) ++i;
    } else if (hasStrings && (text[i] == '\'' || text[i] == '"')) {
      quote = text[i];
    } else if (std::string_view("([{").find(text[i]) != std::string_view::npos) {
      ++depth;
    } else if (std::string_view(")]}").find(text[i]) != std::string_view::npos) {
      --depth;
    }
  }
  return parts;
}

/// `entries` is a dictionary without its braces.
std::string_view weightIn(std::string_view entries) {
  for (const std::string_view entry : splitOutside(entries, ",", true)) {
    const std::vector<std::string_view> pair = splitOutside(entry, ":", true);
    if (pair.empty() || lowerCase(unquote(pair[0])) != "weight") continue;
    if (pair.size() != 2) return entry;
    // NumPy 2 prints np.float64(2.5).
    const size_t open = pair[1].find('(');
    const bool wrapped =
        pair[1].starts_with("np.") && open != std::string_view::npos && pair[1].ends_with(')');
    return wrapped ? pair[1].substr(open + 1, pair[1].size() - open - 2) : pair[1];
  }
  return "1";
}

/// Where the dictionary that ends a line starts.
size_t dictionaryIn(std::string_view line) {
  if (!line.ends_with('}')) return std::string_view::npos;
  return std::min({line.find("{}"), line.find("{'"), line.find("{\"")});
}

}  // namespace

std::optional<std::vector<CsvRow>> parseNetworkX(std::string_view bytes) {
  const std::string text = decodeText(bytes);
  std::vector<CsvRow> rows;
  size_t start = 0;
  for (int number = 1; start < text.size(); ++number) {
    const size_t end = std::min(text.find('\n', start), text.size());
    const std::string_view line = trim(std::string_view(text).substr(start, end - start));
    start = end + 1;
    if (line.empty() || line.starts_with('#')) continue;
    const size_t open = dictionaryIn(line);
    if (open == std::string_view::npos) {
      if (rows.empty()) return std::nullopt;
      fail("line ", number, " does not end in a dictionary, as the edges above it do");
    }
    // The delimiter is whatever stands before the dictionary.
    const std::string_view names = line.substr(0, open);
    const size_t last = names.find_last_not_of(' ');
    const bool marked = last != std::string_view::npos &&
                        std::string_view(",;|\t").find(names[last]) != std::string_view::npos;
    const auto ends = splitOutside(names, marked ? names.substr(last, 1) : " ", false);
    if (ends.size() != 2) {
      fail("line ", number, " has ", counted(std::ssize(ends), "name"),
           " where an edge has two; for names with spaces, write the list with another delimiter");
    }
    if (3 * rows.size() >= kMaxCsvCells)
      fail("line ", number, ": there are more than ", kMaxCsvCells, " cells");
    const std::string_view weight = weightIn(line.substr(open + 1, line.size() - open - 2));
    rows.push_back({number, {std::string(ends[0]), std::string(ends[1]), std::string(weight)}});
  }
  return rows;
}

}  // namespace unfold::cli
