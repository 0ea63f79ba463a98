#include <algorithm>
#include <cctype>

#include "unfold/options.hpp"

namespace unfold {
namespace {

/// What messages may name besides the option table: the other fields of Options, those of SideInfo and
/// GraphOptions, and the options for reading and writing files.
constexpr std::string_view kOtherNames[] = {"model",
                                            "double-precision",
                                            "keep-members",
                                            "anchors",
                                            "mask",
                                            "lambda-map",
                                            "dark",
                                            "weights",
                                            "exposures",
                                            "noise",
                                            "time-limit",
                                            "alpha",
                                            "bit-align",
                                            "bits",
                                            "channels-first",
                                            "compression",
                                            "format",
                                            "mipi",
                                            "page",
                                            "pixel-format",
                                            "raw",
                                            "scale",
                                            "stride"};

/// The name in the option table of a C++ field, or nothing if there is no such option.
std::string nameOfField(std::string_view field) {
  std::string name;
  for (const unsigned char letter : field == "isSigned" ? "signed" : field) {
    if (std::isupper(letter) != 0) name += '-';
    name += static_cast<char>(std::tolower(letter));
  }
  const bool isKnown = std::ranges::count(kOtherNames, name) > 0 ||
                       std::ranges::count(optionTable(), name, &OptionInfo::name) > 0;
  return isKnown ? name : "";
}

std::string spelled(std::string name, Spelling spelling) {
  if (spelling == Spelling::Flag) return "--" + name;
  if (spelling == Spelling::Name) return name;
  std::ranges::replace(name, '-', '_');
  return name == "lambda" ? "lambda_" : name;
}

}  // namespace

std::string respell(std::string_view message, Spelling spelling) {
  std::string text;
  for (size_t open = message.find('`'); open != std::string_view::npos; open = message.find('`')) {
    const size_t close = message.find('`', open + 1);
    if (close == std::string_view::npos) break;
    const std::string name = nameOfField(message.substr(open + 1, close - open - 1));
    text += message.substr(0, name.empty() ? close : open);
    if (!name.empty()) text += spelled(name, spelling);
    message.remove_prefix(name.empty() ? close : close + 1);
  }
  return text += message;
}

}  // namespace unfold
