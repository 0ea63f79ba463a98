#include "support/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <mutex>

#include "support/text.hpp"
#include "unfold/files.hpp"
#include "unfold/message.hpp"
#include "unfold/options.hpp"

namespace unfold::cli {
namespace {

std::mutex mutex;
bool isQuiet = false;
/// The length of the bar that is on the terminal now.
size_t barLength = 0;

void eraseBar() {
  if (barLength != 0) writeFully(STDERR_FILENO, concat('\r', std::string(barLength, ' '), '\r'));
  barLength = 0;
}

void say(const char* prefix, std::string_view line) {
  const std::lock_guard lock(mutex);
  eraseBar();
  writeFully(STDERR_FILENO, concat(prefix, printable(respell(line, Spelling::Flag)), '\n'));
}

}  // namespace

void print(std::string_view text) {
  const std::lock_guard lock(mutex);
  eraseBar();
  if (!writeFully(STDOUT_FILENO, text)) fail("standard output: cannot write: ", std::strerror(errno));
}

void note(std::string_view line) {
  if (!isQuiet) say("unfold: ", line);
}

void warn(std::string_view line) {
  say("unfold: warning: ", line);
}

void complain(std::string_view line) {
  say("unfold: error: ", line);
}

void setQuiet(bool quiet) {
  isQuiet = quiet;
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const unsigned char letter = text[0];
    const size_t length = letter < 0x20 || letter == 0x7F ? 0 : characterLength(text);
    shown += length == 0 ? cv::format("\\x%02x", letter) : std::string(text.substr(0, length));
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return shown;
}

std::string percent(double share) {
  return cv::format(share > 0 && share < 1e-5 ? "%.2g%%" : "%.3g%%", 100 * share);
}

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)), visible_(!isQuiet && ::isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  const std::lock_guard lock(mutex);
  eraseBar();
}

void ProgressBar::update(double done) {
  if (!visible_) return;
  const std::lock_guard lock(mutex);
  const Clock::time_point now = Clock::now();
  if (barLength != 0 && now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  constexpr int kCells = 30;
  done = std::clamp(done, 0.0, 1.0);
  const auto filled = static_cast<size_t>(done * kCells);
  std::string bar = concat(label_, " [", std::string(filled, '#'), std::string(kCells - filled, '.'), "] ",
                           static_cast<int>(100 * done), "%");
  if (done > 1e-6) {
    const long left = std::lround(std::chrono::duration<double>(now - start_).count() * (1 - done) / done);
    bar += cv::format(", %ld:%02ld left", left / 60, left % 60);
  }
  barLength = std::max(barLength, bar.size());
  bar.resize(barLength, ' ');
  writeFully(STDERR_FILENO, '\r' + bar);
}

}  // namespace unfold::cli
