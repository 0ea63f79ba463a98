#include "support/arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "support/text.hpp"

namespace unfold::cli {
namespace {

using Kind = Argument::Kind;

/// NaN unless the whole text is a number.
double decimal(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = NAN;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  return parsed.ptr == text.data() + text.size() ? value : NAN;
}

std::string rule(Range range) {
  if (range.minimum == kPositive.minimum) return " above 0";
  if (range.minimum == Range{}.minimum) return "";
  if (range.maximum >= std::numeric_limits<int>::max()) return concat(" of at least ", range.minimum);
  return concat(" from ", range.minimum, " to ", range.maximum);
}

std::string valueNameOf(const OptionInfo& info) {
  if (info.kind == OptionInfo::Kind::Choice) return join({info.choices.begin(), info.choices.end()}, "|");
  if (info.kind == OptionInfo::Kind::Numbers) return "X[,X...]";
  return info.kind == OptionInfo::Kind::Integer ? "N" : "X";
}

}  // namespace

double parseNumber(std::string_view text, std::string_view what, Range range) {
  const size_t slash = text.find('/');
  const double value = decimal(text.substr(0, slash)) /
                       (slash == std::string_view::npos ? 1 : decimal(text.substr(slash + 1)));
  if (!(value >= range.minimum && value <= range.maximum)) {
    throw UsageError(std::string(what), " is '", text, "', but must be a number", rule(range));
  }
  return value;
}

int parseInteger(std::string_view text, std::string_view what, Range range) {
  const double value = decimal(text);
  if (!(value >= range.minimum && value <= range.maximum) || value != std::floor(value) ||
      std::abs(value) > std::numeric_limits<int>::max()) {
    throw UsageError(std::string(what), " is '", text, "', but must be a whole number", rule(range));
  }
  return static_cast<int>(value);
}

size_t findChoice(std::string_view text, std::string_view what, const std::vector<std::string>& choices) {
  for (size_t i = 0; i < choices.size(); ++i) {
    if (lowerCase(choices[i]) == lowerCase(text)) return i;
  }
  throw UsageError(std::string(what), " is '", text, "', but must be one of ", join(choices, ", "));
}

Argument& Arguments::add(Argument argument) {
  argument.group = group_;
  return all_.emplace_back(std::move(argument));
}

Argument& Arguments::positional(std::string name, std::filesystem::path& value, std::string help) {
  const auto set = [&value](const std::string& typed) { value = typed; };
  return add({Kind::Positional, std::move(name), "", std::move(help), set}).require();
}

Argument& Arguments::positionals(std::string name, std::vector<std::filesystem::path>& values,
                                 std::string help) {
  const auto set = [&values](const std::string& typed) { values.emplace_back(typed); };
  return add({Kind::Positionals, std::move(name), "", std::move(help), set});
}

Argument& Arguments::flag(std::string name, bool& value, std::string help) {
  const auto set = [&value](const std::string& typed) { value = typed == "true"; };
  return add({Kind::Flag, std::move(name), "", std::move(help), set});
}

Argument& Arguments::custom(std::string name, std::string valueName,
                            std::function<void(const std::string&)> set, std::string help) {
  return add({Kind::Option, std::move(name), std::move(valueName), std::move(help), std::move(set)});
}

Argument& Arguments::file(std::string name, std::filesystem::path& value, std::string help) {
  const auto set = [&value, name](const std::string& typed) {
    if (typed.empty()) throw UsageError("--", name, " is empty, but must name a file");
    value = typed;
  };
  Argument& argument = custom(std::move(name), "FILE", set, std::move(help));
  argument.isPath = true;
  return argument;
}

Argument& Arguments::text(std::string name, std::string valueName, std::string& value, std::string help) {
  const auto set = [&value](const std::string& typed) { value = typed; };
  return custom(std::move(name), std::move(valueName), set, std::move(help));
}

Argument& Arguments::choice(std::string name, std::string& value, std::vector<std::string> choices,
                            std::string help) {
  std::string valueName = join(choices, "|");
  const auto set = [&value, name, choices = std::move(choices)](const std::string& typed) {
    value = choices[findChoice(typed, concat("--", name), choices)];
  };
  return custom(std::move(name), std::move(valueName), set, std::move(help));
}

Argument& Arguments::integer(std::string name, int& value, Range range, std::string help) {
  const auto set = [&value, name, range](const std::string& typed) {
    value = parseInteger(typed, "--" + name, range);
  };
  return custom(std::move(name), "N", set, std::move(help));
}

Argument& Arguments::number(std::string name, double& value, Range range, std::string help) {
  const auto set = [&value, name, range](const std::string& typed) {
    value = parseNumber(typed, "--" + name, range);
  };
  return custom(std::move(name), "X", set, std::move(help));
}

Argument& Arguments::numbers(std::string name, std::vector<double>& values, Range range, std::string help) {
  const auto set = [&values, name, range](const std::string& typed) {
    values.clear();
    for (const std::string_view item : split(typed, ','))
      values.push_back(parseNumber(item, "--" + name, range));
  };
  return custom(std::move(name), "X[,X...]", set, std::move(help));
}

Argument& Arguments::libraryOption(std::string_view name, Options& options) {
  const auto table = optionTable();
  const auto info =
      std::find_if(table.begin(), table.end(), [&](const auto& row) { return row.name == name; });
  if (info == table.end()) fail("the library has no option ", name);
  const auto set = [&options, known = info->name](const std::string& typed) {
    setOption(options, known, typed);
    if (known == "lambda") std::reverse(options.lambda.begin(), options.lambda.end());
  };
  const bool isFlag = info->kind == OptionInfo::Kind::Flag;
  std::string help(info->help);
  if (name == "lambda") help += " (channels as R,G,B)";
  if (info->kind == OptionInfo::Kind::Choice) help += " [" + getOption(options, name) + "]";
  return add(
      {isFlag ? Kind::Flag : Kind::Option, std::string(name), isFlag ? "" : valueNameOf(*info), help, set});
}

void Arguments::remove(std::string_view name) {
  std::erase_if(all_, [&](const Argument& argument) { return argument.name == name; });
}

void Arguments::libraryOptions(Options& options) {
  for (const OptionInfo& info : optionTable()) libraryOption(info.name, options);
}

}  // namespace unfold::cli
