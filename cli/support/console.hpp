#pragma once

#include <chrono>
#include <string>
#include <string_view>

// Results go to standard output and everything else to standard error. Any thread may call these.

namespace unfold::cli {

/// Writes `text` as it is to standard output. Throws if that fails.
void print(std::string_view text);

/// One line on standard error, unless --quiet was given.
void note(std::string_view line);
void warn(std::string_view line);
void complain(std::string_view line);
void setQuiet(bool quiet);

/// `text` with its control characters and the bytes that are not UTF-8 spelled out, so that a file name can
/// neither break a line or a page nor steer a terminal.
std::string printable(std::string_view text);

/// A share such as 0.01234 as "1.23%".
std::string percent(double share);

/// A bar with the time left, drawn while it lives if standard error is a terminal.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `done` runs from 0 to 1.
  void update(double done);

 private:
  using Clock = std::chrono::steady_clock;
  std::string label_;
  bool visible_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point drawn_ = {};
};

}  // namespace unfold::cli
