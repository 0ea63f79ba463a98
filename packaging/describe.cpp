// Writes the man page, and the tables of the bash completion, from the program's own declarations.
//   unfold_describe MAN_PAGE BASH_TABLES
#include <algorithm>
#include <fstream>
#include <iostream>

#include "commands/commands.hpp"
#include "support/help.hpp"
#include "support/text.hpp"
#include "unfold/recover.hpp"

namespace unfold::cli {
namespace {

bool isOption(const Argument& argument) {
  return argument.kind == Argument::Kind::Flag || argument.kind == Argument::Kind::Option;
}

/// A command with all that can be typed after it.
struct Described {
  explicit Described(const CommandInfo& info)
      : name(info.name), summary(info.summary), command(info.create()) {
    command->declare(arguments);
    std::copy_if(arguments.all().begin(), arguments.all().end(), std::back_inserter(options), isOption);
    std::ranges::copy(parserOptions(), std::back_inserter(options));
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
    escaped += letter == '\\'   ? "\\e"
               : letter == '-'  ? "\\-"
               : letter == '\'' ? "\\(aq"
                                : std::string(1, letter);
  }
  return escaped + "\n";
}

std::string termOf(const Argument& argument) {
  if (argument.kind == Argument::Kind::Positionals) return argument.name + "...";
  if (!isOption(argument)) return argument.name;
  return concat("--", argument.name, argument.valueName.empty() ? "" : " ", argument.valueName);
}

std::string manEntry(const Argument& argument) {
  const std::string letter = argument.letter != 0 ? concat('-', argument.letter, ", ") : "";
  return concat(".TP\n.B ", roff(letter + termOf(argument)), roff(argument.help));
}

std::string manPage(const std::vector<Described>& commands) {
  std::string page = concat(".TH UNFOLD 1 \"\" \"unfold ", version(), "\" \"User Commands\"\n.nh\n.ad l\n",
                            ".SH NAME\nunfold \\- ", lowerCase(commands[0].summary), "\n.SH SYNOPSIS\n");
  for (const Described& each : commands) {
    page += ".B " + roff(trim("unfold " + each.name));
    for (const Argument& argument : each.arguments.all()) {
      if (argument.required || !isOption(argument)) page += roff(termOf(argument));
    }
    page += "[options]\n.br\n";
  }
  page += ".B " + roff("unfold --version");
  for (const Described& each : commands) {
    page += concat(".SH ", roff(each.name.empty() ? "DESCRIPTION" : "unfold " + each.name),
                   roff(each.summary + "."));
    for (const Argument& argument : each.arguments.all()) {
      if (!isOption(argument)) page += manEntry(argument);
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
  return page + ".SH EXIT STATUS\n" + roff("0 done, 1 failed, 2 wrong usage, 3 doubtful under --strict.");
}

std::string bashTables(const std::vector<Described>& commands) {
  std::string options;
  std::string values;
  for (const Described& each : commands) {
    options += concat("  [':", each.name, "']='", each.name.empty() ? "--version" : "");
    for (const Argument& option : each.options) {
      options += " --" + option.name;
      if (option.kind == Argument::Kind::Flag || option.isPath || option.valueName == "FILE" ||
          option.valueName == "DIR")
        continue;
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
