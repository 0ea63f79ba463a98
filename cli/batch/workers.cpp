#include "batch/workers.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <future>
#include <opencv2/core/utility.hpp>
#include <utility>
#include <vector>

#include "support/interrupt.hpp"

namespace unfold::cli {

void runOnThreads(size_t count, int threads, const std::function<void(size_t)>& work) {
  std::atomic<size_t> next = 0;
  const auto loop = [&] {
    try {
      // An item that has been handed out is always worked on, as later ones may wait for their turn after it.
      for (size_t item = 0; !interrupted() && (item = next++) < count;) work(item);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  try {
    for (int i = 1; i < threads; ++i) others.push_back(std::async(std::launch::async, loop));
  } catch (const std::system_error&) {
    // Those that could be started do all the work.
  }
  loop();
  for (std::future<void>& other : others) other.get();
}

void Turn::begin() {
  if (current_ == nullptr) return;
  for (size_t now = current_->load(); now < number_; now = current_->load()) current_->wait(now);
}

void Turn::end() {
  if (current_ == nullptr) return;
  begin();
  ++*current_;
  std::exchange(current_, nullptr)->notify_all();
}

int imagesAtOnce(size_t files, size_t pixels) {
  // The library's peak for a colour pixel, and the files on both sides of it.
  constexpr size_t kBytesPerPixel = 150;
  size_t memory = static_cast<size_t>(::sysconf(_SC_PHYS_PAGES)) * ::sysconf(_SC_PAGESIZE);
  if (rlimit cap{}; ::getrlimit(RLIMIT_AS, &cap) == 0) memory = std::min<size_t>(memory, cap.rlim_cur);
  // The limit of a container, or of a cluster's job, kills without an error that could be caught.
  std::string group;
  for (std::ifstream groups("/proc/self/cgroup"); std::getline(groups, group) && !group.starts_with("0::");) {
  }
  for (std::filesystem::path folder = group.substr(std::min<size_t>(3, group.size())); !folder.empty();
       folder = folder.parent_path()) {
    if (size_t limit = 0; std::ifstream("/sys/fs/cgroup" + folder.native() + "/memory.max") >> limit)
      memory = std::min(memory, limit);
    if (!folder.has_relative_path()) break;
  }
  const size_t fitting = memory / 2 / (kBytesPerPixel * std::max<size_t>(pixels, 1));
  return static_cast<int>(
      std::max<size_t>(1, std::min({files, fitting, static_cast<size_t>(cv::getNumThreads())})));
}

}  // namespace unfold::cli
