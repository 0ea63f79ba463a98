#include "support/settings.hpp"

#include <algorithm>

#include "support/text.hpp"
#include "unfold/message.hpp"

namespace unfold::cli {
namespace {

constexpr size_t kMostSettings = 1000;

/// A comment starts at a # or ; that opens the line, or follows a space outside quotes.
std::string_view withoutComment(std::string_view line) {
  char quote = 0;
  for (size_t i = 0; i < line.size(); ++i) {
    const bool opensWord = i == 0 || line[i - 1] == ' ' || line[i - 1] == '\t';
    if (quote != 0) {
      if (line[i] == quote) quote = 0;
    } else if ((line[i] == '"' || line[i] == '\'') && (opensWord || line[i - 1] == '=')) {
      quote = line[i];
    } else if ((line[i] == '#' || line[i] == ';') && opensWord) {
      return line.substr(0, i);
    }
  }
  return line;
}

Setting parseLine(std::string_view line, int number) {
  if (line.starts_with("--")) line.remove_prefix(2);
  const size_t end =
      std::min(line.size(), lowerCase(line).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_"));
  if (end == 0) fail("line ", number, " is '", line.substr(0, 60), "', but must be like 'lambda = 256'");
  Setting setting{number, lowerCase(line.substr(0, end)), "true"};
  std::replace(setting.name.begin(), setting.name.end(), '_', '-');
  std::string_view value = trim(line.substr(end));
  if (value.empty()) return setting;
  if (value.starts_with('=') || value.starts_with(':')) value = trim(value.substr(1));
  if (value.empty()) fail("line ", number, ": ", setting.name, " has no value");
  setting.value = unquote(value);
  return setting;
}

}  // namespace

std::vector<Setting> parseSettings(std::string_view text) {
  std::vector<Setting> settings;
  int number = 0;
  for (const std::string_view whole : split(text, '\n')) {
    ++number;
    const std::string_view line = trim(withoutComment(trim(whole)));
    if (line.empty()) continue;
    if (settings.size() == kMostSettings) fail("more than ", kMostSettings, " settings");
    Setting setting = parseLine(line, number);
    for (const Setting& earlier : settings) {
      if (earlier.name == setting.name) {
        fail("line ", number, ": ", setting.name, " is already set on line ", earlier.line);
      }
    }
    settings.push_back(std::move(setting));
  }
  return settings;
}

}  // namespace unfold::cli
