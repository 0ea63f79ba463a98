#include "support/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <set>

#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/settings.hpp"
#include "support/text.hpp"

namespace unfold::cli {
namespace {

using Kind = Argument::Kind;

bool isPositional(const Argument& argument) {
  return argument.kind == Kind::Positional || argument.kind == Kind::Positionals;
}

CLI::Option* declare(CLI::App& app, const Argument& argument) {
  if (isPositional(argument)) {
    CLI::Option* option = app.add_option(argument.name, CLI::callback_t());
    if (argument.kind == Kind::Positionals) option->expected(1, -1)->allow_extra_args();
    return option;
  }
  const std::string names =
      (argument.letter != 0 ? concat('-', argument.letter, ",--") : "--") + argument.name;
  return (argument.kind == Kind::Flag ? app.add_flag(names) : app.add_option(names, CLI::callback_t()))
      ->take_last();
}

void assign(const Argument& argument, const std::string& text) {
  const std::string word = lowerCase(text);
  try {
    if (argument.kind != Kind::Flag) {
      argument.given = text;
    } else if (word.empty() || word == "true" || word == "yes" || word == "on" || word == "1") {
      argument.given = "true";
    } else if (word == "false" || word == "no" || word == "off" || word == "0") {
      argument.given = "false";
    } else {
      throw UsageError("--", argument.name, " is '", text, "', but must be true or false");
    }
    argument.set(*argument.given);
  } catch (const cv::Exception& error) {
    throw UsageError(respell(error.err, Spelling::Flag));
  }
}

bool givesRate(const std::string& name) {
  return name == "lambda" || name == "lambdas" || name == "lambda-map";
}

void applySettings(const std::filesystem::path& file, const Arguments& arguments,
                   const NameTest& isOfAnyCommand, std::set<std::string>& given) {
  const std::string text = readText(file);
  std::vector<Setting> settings;
  try {
    settings = parseSettings(text);
  } catch (const cv::Exception& error) {
    throw UsageError(file.string(), ": ", error.err);
  }
  if (settings.empty()) throw UsageError(file.string(), ": the file has no settings");
  const bool rateIsGiven = std::any_of(given.begin(), given.end(), givesRate);
  for (const Setting& setting : settings) {
    if (rateIsGiven && givesRate(setting.name)) continue;
    const auto argument = std::find_if(arguments.all().begin(), arguments.all().end(),
                                       [&](const Argument& known) { return known.name == setting.name; });
    try {
      if (argument == arguments.all().end()) {
        if (isOfAnyCommand(setting.name)) continue;
        throw UsageError("there is no option --", setting.name);
      }
      if (!given.insert(setting.name).second) continue;
      assign(*argument, argument->isPath ? (file.parent_path() / setting.value).string() : setting.value);
    } catch (const UsageError& error) {
      throw UsageError(file.string(), ": line ", setting.line, ": ", error.what());
    }
  }
}

}  // namespace

bool parseCommandLine(const Arguments& arguments, std::vector<std::string> words, const Help& help,
                      const NameTest& isOfAnyCommand) {
  CLI::App app(help.summary, help.command);
  app.set_help_flag("-h,--help");
  app.set_help_all_flag("--help-all");
  std::vector<CLI::Option*> options;
  for (const Argument& argument : arguments.all()) options.push_back(declare(app, argument));
  const CLI::Option* settings = app.add_option("--settings", CLI::callback_t());
  const auto printHelp = [&](bool everything) {
    std::vector<Argument> listed = arguments.all();
    for (const Argument& option : parserOptions()) listed.push_back(option);
    print(helpText(help, listed, everything));
  };

  std::reverse(words.begin(), words.end());
  try {
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    printHelp(false);
    return false;
  } catch (const CLI::CallForAllHelp&) {
    printHelp(true);
    return false;
  } catch (const CLI::ExtrasError&) {
    throw UsageError("'", app.remaining().front(), "' was not expected; see ", help.command, " --help-all");
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what(), "; see ", help.command, " --help");
  }

  const std::string settingsFile = settings->count() == 0 ? "" : settings->results().front();
  std::set<std::string> given;
  for (size_t i = 0; i < options.size(); ++i) {
    const Argument& argument = arguments.all()[i];
    for (const std::string& text : options[i]->results()) {
      if (!settingsFile.empty() && (argument.isPath || isPositional(argument)))
        checkDistinct({text}, {settingsFile});
      assign(argument, text);
      given.insert(argument.name);
    }
  }
  if (settings->count() != 0) applySettings(settingsFile, arguments, isOfAnyCommand, given);
  for (const Argument& argument : arguments.all()) {
    if (argument.required && !given.contains(argument.name)) {
      throw UsageError(isPositional(argument) ? "" : "--", argument.name, " is missing; see ", help.command,
                       " --help");
    }
  }
  return true;
}

}  // namespace unfold::cli
