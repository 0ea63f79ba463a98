#pragma once

#include <array>
#include <map>
#include <mutex>
#include <string>

#include "batch/tasks.hpp"
#include "support/console.hpp"

namespace unfold::cli {

/// What became of one file.
struct Outcome {
  enum class Status { Done, Skipped, Planned, Failed };

  Status status = Status::Done;
  std::string error = {};
  bool doubtful = false;
  Warnings warnings = {};
  /// One for each of its images, as describeTask() starts it. Empty unless it is Done.
  std::string jsonLines = {};
};

/// The start of a task's JSON line.
Json describeTask(const Task& task, Outcome::Status status);

/// Counts the outcomes of tasks `begin` to `end` - 1, prints them in that order, and draws the progress bar.
/// Any thread may call it.
class Ledger {
 public:
  Ledger(const std::vector<Task>& tasks, size_t begin, size_t end, bool json);

  void record(size_t task, Outcome outcome);
  /// Another `share` of one file's work is done.
  void advance(double share);
  /// Prints the outcomes that still wait for an earlier one, as they do after an interrupt.
  void flush();

  int count(Outcome::Status status) const { return counts_[static_cast<int>(status)]; }
  int doubtful() const { return doubtful_; }
  /// "10 files: 8 done (1 doubtful), 1 skipped, 1 failed".
  std::string tally() const;

 private:
  void show(size_t index, const Outcome& outcome) const;

  const std::vector<Task>& tasks_;
  size_t files_;
  bool json_;
  std::mutex mutex_;
  size_t next_;
  std::map<size_t, Outcome> waiting_;
  std::array<int, 4> counts_{};
  int doubtful_ = 0;
  double work_ = 0;
  ProgressBar bar_;
};

}  // namespace unfold::cli
