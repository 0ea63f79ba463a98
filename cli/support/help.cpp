#include "support/help.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "support/text.hpp"

namespace unfold::cli {
namespace {

using Kind = Argument::Kind;

/// What most people need, in whichever command has it.
constexpr std::array<std::string_view, 6> kCommonOptions{"lambda",  "preset",  "white-level",
                                                         "conceal", "preview", "report"};

size_t terminalWidth() {
  winsize size{};
  const char* stated = std::getenv("COLUMNS");
  const long columns = ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                       : stated != nullptr ? std::strtol(stated, nullptr, 10)
                                           : 0;
  return columns > 0 ? std::clamp(columns, 30L, 120L) : 80;
}

bool isPositional(const Argument& argument) {
  return argument.kind == Kind::Positional || argument.kind == Kind::Positionals;
}

std::string termOf(const Argument& argument) {
  if (isPositional(argument)) return argument.name + (argument.kind == Kind::Positionals ? "..." : "");
  return concat(argument.letter != 0 ? concat('-', argument.letter, ",") : "", "--", argument.name,
                argument.valueName.empty() ? "" : " ", argument.valueName);
}

class Page {
 public:
  /// Breaks `text` between words. The first line starts with `lead`, the others with `indent` spaces, and all
  /// but the last end with `mark`.
  void paragraph(std::string_view text, std::string lead = "", size_t indent = 0,
                 std::string_view mark = "") {
    const std::vector<std::string_view> words = split(text, ' ');
    std::string line = std::move(lead);
    for (size_t i = 0; i < words.size(); ++i) {
      if (i > 0 && line.size() + 1 + words[i].size() + (i + 1 < words.size() ? mark.size() : 0) > width_) {
        text_ += concat(line, mark, "\n");
        line.assign(indent, ' ');
      } else if (i > 0) {
        line += ' ';
      }
      line += words[i];
    }
    text_ += line + "\n";
  }

  void heading(const std::string& title) { paragraph(title + ":", "\n"); }

  void entry(const std::string& term, const std::string& meaning) {
    const size_t column = width_ >= 60 ? 22 : 6;
    std::string lead = "  " + term;
    if (lead.size() + 2 > column) text_ += std::exchange(lead, "") + "\n";
    lead.resize(column, ' ');
    paragraph(meaning, lead, column);
  }

  void entry(const Argument& argument) {
    entry(termOf(argument),
          argument.help + (argument.required && !isPositional(argument) ? " (required)" : ""));
  }

  const std::string& text() const { return text_; }

 private:
  size_t width_ = terminalWidth();
  std::string text_;
};

void addOpening(Page& page, const Help& help, const std::vector<Argument>& arguments) {
  page.paragraph(help.summary);
  std::string usage = help.command;
  for (const Argument& argument : arguments) {
    if (isPositional(argument)) usage += concat(" ", termOf(argument));
  }
  for (const Argument& argument : arguments) {
    if (isPositional(argument) || !argument.required) continue;
    usage += concat(argument.letter != 0 ? concat(" -", argument.letter) : " --" + argument.name, " ",
                    argument.valueName);
  }
  page.paragraph(usage + " [options]", "Usage: ", 9);
  page.heading("Examples");
  for (const std::string_view line : split(help.examples, '\n')) {
    if (!line.empty()) page.paragraph(trim(line), "  ", 6, " \\");
  }
}

void addCommonOptions(Page& page, const Help& help, const std::vector<Argument>& arguments) {
  page.heading("Main options");
  // The main job's usage explains itself, and its screen has to list the commands too.
  const bool isMainJob = !help.commands.empty();
  const auto firstOption = std::ranges::find_if_not(arguments, isPositional);
  for (const Argument& argument : arguments) {
    const bool isOwn = isPositional(argument) || argument.required || argument.group == firstOption->group;
    if ((isOwn && !isMainJob) || std::ranges::count(kCommonOptions, argument.name) > 0) page.entry(argument);
  }
  std::vector<std::string> names;
  names.reserve(help.commands.size());
  for (const auto& [name, summary] : help.commands) names.push_back(name);
  page.paragraph(concat(help.command, " --help-all lists every option.",
                        isMainJob ? " Other commands, each with its own --help: " + join(names, ", ") : ""),
                 "\n");
}

void addAllOptions(Page& page, const Help& help, const std::vector<Argument>& arguments) {
  std::vector<std::string> groups;
  const auto groupOf = [](const Argument& argument) {
    return isPositional(argument) ? "Arguments" : argument.group;
  };
  for (const Argument& argument : arguments) {
    if (std::ranges::count(groups, groupOf(argument)) == 0) groups.push_back(groupOf(argument));
  }
  for (const std::string& group : groups) {
    page.heading(group);
    for (const Argument& argument : arguments) {
      if (groupOf(argument) == group) page.entry(argument);
    }
  }
  if (!help.commands.empty()) {
    page.heading("Other commands, each with its own --help");
    for (const auto& [name, summary] : help.commands) page.entry(concat(help.command, " ", name), summary);
    page.entry(help.command + " --version", "Print the version");
  }
  page.paragraph("Exit status: 0 done, 1 failed, 2 wrong usage, 3 doubtful under --strict.", "\n");
}

}  // namespace

std::string helpText(const Help& help, const std::vector<Argument>& arguments, bool everything) {
  Page page;
  addOpening(page, help, arguments);
  (everything ? addAllOptions : addCommonOptions)(page, help, arguments);
  return page.text();
}

std::vector<Argument> parserOptions() {
  return {{Kind::Option,
           "settings",
           "FILE",
           "Take further options from lines such as 'lambda = 256'",
           {},
           "General"},
          {Kind::Flag, "help", "", "Print the examples and the main options", {}, "General", 'h'},
          {Kind::Flag, "help-all", "", "Print every option", {}, "General"}};
}

}  // namespace unfold::cli
