// Writes the man page, and the tables of the bash completion, from the program's own declarations.
//   unfold_describe MAN_PAGE BASH_TABLES
#include <algorithm>
#include <fstream>
#include <iostream>

#include "commands/commands.hpp"
#include "support/command_line.hpp"
#include "support/text.hpp"
#include "unfold/recover.hpp"

namespace unfold::cli {
namespace {

/// A command with all that can be typed after it.
struct Described {
  explicit Described(const CommandInfo& info) : name(info.name), summary(info.summary), command(info.create()) {
    command->declare(arguments);
    options = withCommonArguments(arguments);
    std::erase_if(options, isPositional);
  }

  std::string name;
  std::string summary;
  std::unique_ptr<Command> command;
  Arguments arguments;
  std::vector<Argument> options;
};

/// One line of text for roff.
std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) {
    escaped += letter == '\\' ? "\\e" : letter == '-' ? "\\-" : letter == '\'' ? "\\(aq" : std::string(1, letter);
  }
  return escaped + "\n";
}

std::string manEntry(const Argument& argument) {
  const std::string letter = argument.letter != 0 ? concat('-', argument.letter, ", ") : "";
  const std::string term =
      isPositional(argument) ? argument.name : concat(letter, "--", argument.name, " ", argument.valueName);
  return concat(".TP\n.B ", roff(trim(term)), roff(argument.help));
}

std::string manPage(const std::vector<Described>& commands) {
  std::string page = concat(".TH UNFOLD 1 \"\" \"unfold ", version(), "\" \"User Commands\"\n.nh\n.ad l\n",
                            ".SH NAME\nunfold \\- ", lowerCase(commands[0].summary), "\n.SH SYNOPSIS\n");
  for (const Described& each : commands)
    page += roff(usageOf(each.arguments, std::string(trim("unfold " + each.name)))) + ".br\n";
  page += roff("unfold --version");
  for (const Described& each : commands) {
    page += concat(".SH ", roff(each.name.empty() ? "DESCRIPTION" : "unfold " + each.name),
                   roff(each.summary + "."));
    for (const Argument& argument : each.arguments.all()) {
      if (isPositional(argument)) page += manEntry(argument);
    }
    std::string group;
    for (const Argument& option : each.options) {
      if (option.group != group) page += ".SS " + roff(group = option.group);
      page += manEntry(option);
    }
    page += ".SS Examples\n.EX\n";
    const std::string examples = each.command->examples();
    for (const std::string_view line : split(examples, '\n')) {
      if (!line.empty()) page += roff(trim(line));
    }
    page += ".EE\n";
  }
  return concat(page, ".SH EXIT STATUS\n", roff(kExitStatuses));
}

std::string bashTables(const std::vector<Described>& commands) {
  std::string options;
  std::string values;
  for (const Described& each : commands) {
    options += concat("  [':", each.name, "']='", each.name.empty() ? "--version" : "");
    for (const Argument& option : each.options) {
      options += " --" + option.name;
      if (option.kind == Argument::Kind::Flag || option.isPath || option.valueName == "FILE") continue;
      std::string choices = option.valueName.find('|') != std::string::npos ? option.valueName : "";
      std::replace(choices.begin(), choices.end(), '|', ' ');
      values += concat("  ['", each.name, ":--", option.name, "']='", choices, "'\n");
    }
    options += "'\n";
  }
  return concat("# Bash completion for unfold.\ndeclare -gA _unfold_options=(\n", options,
                ")\ndeclare -gA _unfold_values=(\n", values, ")\n");
}

void save(const char* path, const std::string& text) {
  if (!(std::ofstream(path) << text << std::flush)) fail("cannot write ", path);
}

}  // namespace
}  // namespace unfold::cli

int main(int argc, char** argv) try {
  using namespace unfold::cli;
  if (argc != 3) throw UsageError("Usage: unfold_describe MAN_PAGE BASH_TABLES");
  const std::vector<Described> commands(commandTable().begin(), commandTable().end());
  save(argv[1], manPage(commands));
  save(argv[2], bashTables(commands));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
