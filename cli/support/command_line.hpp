#pragma once

#include <string>
#include <vector>

#include "support/help.hpp"

namespace unfold::cli {

using NameTest = std::function<bool(const std::string&)>;

/// Sets the arguments from `words`, and those that are not among them from the file of --settings.
/// That file may serve many commands, so names for which `isOfAnyCommand` holds are no error in it.
/// Returns false if the words asked for the help, which has then been printed. Throws UsageError.
bool parseCommandLine(const Arguments& arguments, std::vector<std::string> words, const Help& help,
                      const NameTest& isOfAnyCommand);

}  // namespace unfold::cli
