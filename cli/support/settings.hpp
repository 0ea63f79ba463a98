#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace unfold::cli {

struct Setting {
  int line = 0;
  std::string name;   ///< As on the command line, in lower case and without dashes in front.
  std::string value;  ///< "true" for a name that stands alone.
};

/// Reads lines of `name = value`, from decodeText()'s output. Throws cv::Exception naming the line.
std::vector<Setting> parseSettings(std::string_view text);

}  // namespace unfold::cli
