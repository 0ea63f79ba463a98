#pragma once

#include <locale>
#include <opencv2/core.hpp>
#include <sstream>
#include <string>

// For front ends, whose own errors should look like the library's.

namespace unfold {

/// The parts as a stream prints them, whatever the host program's locale.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  (text << ... << parts);
  return text.str();
}

/// Throws the library's one kind of error. The parts make one line: the value, then the rule that it breaks.
template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw cv::Exception(cv::Error::StsBadArg, concat(parts...), "", "unfold", 0);
}

}  // namespace unfold
