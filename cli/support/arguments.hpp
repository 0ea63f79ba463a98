#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "unfold/message.hpp"
#include "unfold/options.hpp"

namespace unfold::cli {

/// The command line is wrong, whatever the files hold: exit status 2. Other errors use fail(): status 1.
struct UsageError : std::runtime_error {
  template <class... Parts>
  explicit UsageError(const std::string& first, const Parts&... parts)
      : std::runtime_error(concat(first, parts...)) {}
};

/// One thing that can be typed after a command.
struct Argument {
  enum class Kind { Flag, Option, Positional, Positionals };

  Kind kind;
  std::string name;       ///< "max-fold" for --max-fold, or "IN" for a positional.
  std::string valueName;  ///< Stands for the value in the help: "FILE".
  std::string help;
  /// Takes the text typed, once for each value. A flag gets "true" or "false". Throws on a bad value.
  std::function<void(const std::string&)> set;
  std::string group = {};
  char letter = 0;  ///< 'o' for -o.
  bool required = false;
  /// In a settings file, the value is relative to that file's folder.
  bool isPath = false;
  /// The last value that the parser gave it.
  mutable std::optional<std::string> given = {};

  Argument& require() {
    required = true;
    return *this;
  }
  Argument& shortForm(char shortName) {
    letter = shortName;
    return *this;
  }
};

/// The values that a number may have, ends included.
struct Range {
  double minimum = std::numeric_limits<double>::lowest();
  double maximum = std::numeric_limits<double>::max();
};
inline constexpr Range kPositive{std::numeric_limits<double>::min()};
inline constexpr Range kNotNegative{0};

/// What a command accepts. Each call binds a variable, which keeps its value if the argument is not given and
/// must outlive the parsing. The reference returned is good until the next call.
class Arguments {
 public:
  /// The heading in the help of the options that follow.
  void group(std::string title) { group_ = std::move(title); }

  /// Required, in the order of the calls.
  Argument& positional(std::string name, std::filesystem::path& value, std::string help);
  /// Any number of them, after the single ones.
  Argument& positionals(std::string name, std::vector<std::filesystem::path>& values, std::string help);

  Argument& flag(std::string name, bool& value, std::string help);
  Argument& file(std::string name, std::filesystem::path& value, std::string help);
  Argument& text(std::string name, std::string valueName, std::string& value, std::string help);
  Argument& choice(std::string name, std::string& value, std::vector<std::string> choices, std::string help);
  Argument& integer(std::string name, int& value, Range range, std::string help);
  Argument& number(std::string name, double& value, Range range, std::string help);
  /// Numbers between commas.
  Argument& numbers(std::string name, std::vector<double>& values, Range range, std::string help);
  /// An option with a syntax of its own.
  Argument& custom(std::string name, std::string valueName, std::function<void(const std::string&)> set,
                   std::string help);

  /// One entry of the library's optionTable(). A rate per channel is typed as R,G,B and kept as B,G,R.
  Argument& libraryOption(std::string_view name, Options& options);
  void libraryOptions(Options& options);

  /// Takes back an option that a shared group declared, and this command has no use for.
  void remove(std::string_view name);

  const std::vector<Argument>& all() const { return all_; }

 private:
  Argument& add(Argument argument);

  std::vector<Argument> all_;
  std::string group_ = "Options";
};

/// A decimal number or a fraction such as 1/256. Throws UsageError naming `what`, the text and the rule.
double parseNumber(std::string_view text, std::string_view what, Range range = {});
int parseInteger(std::string_view text, std::string_view what, Range range = {});
/// The index of `text` among `choices`, in any letter case.
size_t findChoice(std::string_view text, std::string_view what, const std::vector<std::string>& choices);

}  // namespace unfold::cli
