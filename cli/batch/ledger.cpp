#include "batch/ledger.hpp"

#include <numeric>

#include "support/text.hpp"

namespace unfold::cli {

using Status = Outcome::Status;

Json describeTask(const Task& task, Status status) {
  constexpr const char* kNames[] = {"done", "skipped", "planned", "failed"};
  Json json;
  json.set("input", task.input.string()).set("output", task.outputs.image.string());
  if (!task.stale.empty()) json.set("stale", task.stale);
  return json.set("status", kNames[static_cast<int>(status)]);
}

Ledger::Ledger(const std::vector<Task>& tasks, size_t begin, size_t end, bool json)
    : tasks_(tasks), files_(end - begin), json_(json), next_(begin), bar_(counted(files_, "file")) {}

void Ledger::record(size_t task, Outcome outcome) {
  const std::lock_guard lock(mutex_);
  ++counts_[static_cast<int>(outcome.status)];
  doubtful_ += outcome.doubtful ? 1 : 0;
  waiting_.emplace(task, std::move(outcome));
  while (const auto ready = waiting_.extract(next_)) show(next_++, ready.mapped());
}

void Ledger::advance(double share) {
  const std::lock_guard lock(mutex_);
  work_ += share;
  // Skipped files take no time, so they would spoil the estimate of the time left.
  bar_.update(work_ / std::max(1.0, static_cast<double>(files_) - count(Status::Skipped)));
}

void Ledger::flush() {
  const std::lock_guard lock(mutex_);
  for (const auto& [task, outcome] : waiting_) show(task, outcome);
  waiting_.clear();
}

void Ledger::show(size_t index, const Outcome& outcome) const {
  const Task& task = tasks_[index];
  if (!task.stale.empty()) note(task.stale + ", so it is not skipped");
  warnAll(outcome.warnings);
  if (outcome.status == Status::Failed) complain(outcome.error);
  if (json_) {
    Json json = describeTask(task, outcome.status);
    if (outcome.status == Status::Failed) json.set("error", outcome.error);
    print(outcome.status == Status::Done ? outcome.jsonLines : json.line());
  } else if (outcome.status == Status::Planned) {
    print(concat(printable(task.input.string()), " -> ", printable(task.outputs.image.string()), "\n"));
  }
}

std::string Ledger::tally() const {
  std::string text = concat(counted(files_, "file"), ": ");
  text += count(Status::Planned) > 0 ? concat(count(Status::Planned), " to do")
                                     : concat(count(Status::Done), " done");
  if (doubtful_ > 0) text += concat(" (", doubtful_, " doubtful)");
  text += concat(", ", count(Status::Skipped), " skipped, ", count(Status::Failed), " failed");
  const size_t left = files_ - std::accumulate(counts_.begin(), counts_.end(), 0);
  return left > 0 ? concat(text, ", ", left, " left for a rerun with --skip-existing") : text;
}

}  // namespace unfold::cli
