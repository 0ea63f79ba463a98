#pragma once

#include <string>
#include <utility>
#include <vector>

#include "support/arguments.hpp"

namespace unfold::cli {

/// What the help says of a command besides its arguments.
struct Help {
  std::string command;  ///< "unfold fuse".
  std::string summary;
  std::string examples;  ///< A command line on each line.
  /// The names and summaries of the commands that may follow this one.
  std::vector<std::pair<std::string, std::string>> commands = {};
};

/// The examples and the options that most people need, or with `everything` all the options.
/// It is wrapped to the terminal, or else to $COLUMNS or 80 columns.
std::string helpText(const Help& help, const std::vector<Argument>& arguments, bool everything);

/// The options that the parser adds to every command.
std::vector<Argument> parserOptions();

}  // namespace unfold::cli
