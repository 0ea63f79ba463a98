#include "batch/runner.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "support/interrupt.hpp"
#include "support/text.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;
using Status = Outcome::Status;

/// The frames that a sequence unfolds, unwritten, before it resumes in the middle of a film.
constexpr int kLeadFrames = 4;

}  // namespace

void makeFolder(const fs::path& folder) {
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error) fail(folder.string(), ": cannot make this folder: ", error.message());
}

void checkFolder(const fs::path& folder) {
  std::error_code ignored;
  fs::path nearest = folder;
  while (nearest.has_relative_path() && !fs::exists(nearest, ignored)) nearest = nearest.parent_path();
  if (nearest.empty()) nearest = ".";
  if (!fs::is_directory(nearest, ignored))
    fail(folder.string(), ": cannot make this folder: ", nearest.string(), " is a file");
  if (::access(nearest.c_str(), W_OK) != 0)
    fail(folder.string(), ": cannot write: ", std::generic_category().message(errno));
}

void Runner::run(const std::vector<size_t>& pending, bool dryRun) {
  dryRun_ = dryRun;
  const bool inOrder = recipe_.sequence && !dryRun;
  // With a file on each core, one's reading and writing overlaps the others' unfolding, and nothing waits.
  // A sequence gives all the cores to one frame, while the next is read and the last is written.
  const int threads =
      imagesAtOnce(inOrder ? std::min<size_t>(3, pending.size()) : pending.size(), survey_.pixels);
  if (!inOrder && threads == cv::getNumThreads()) cv::setNumThreads(1);
  std::atomic<size_t> turnsEnded = 0;
  std::vector<char> isDone(pending.size());
  runOnThreads(pending.size(), threads, [&](size_t i) {
    Turn turn(inOrder ? &turnsEnded : nullptr, i);
    isDone[i] = attempt(pending[i], turn, threads > 1 && !inOrder) ? 1 : 0;
  });
  // The memory that one file lacked may have been another's.
  for (size_t i = 0; i < pending.size() && !interrupted(); ++i) {
    Turn alone(nullptr, i);
    if (isDone[i] == 0) attempt(pending[i], alone, false);
  }
}

bool Runner::attempt(size_t index, Turn& turn, bool mayWait) {
  const std::string name = inputName(tasks_[index].input);
  double done = 0;
  const Reach reach = [&](double share) { ledger_.advance(share - std::exchange(done, share)); };
  Outcome outcome;
  try {
    naming(name,
           [&] { dryRun_ ? rehearseFile(tasks_[index], outcome) : unfoldFile(index, turn, outcome, reach); });
  } catch (const cv::Exception& error) {
    if (interrupted() || (mayWait && error.err.find(": out of memory") != std::string::npos)) {
      reach(0);
      return false;
    }
    outcome = {
        .status = Status::Failed, .error = respell(error.err, Spelling::Flag), .warnings = outcome.warnings};
    if (report_ != nullptr) report_->addFailure(index, name, outcome.error);
  }
  reach(1);
  ledger_.record(index, std::move(outcome));
  return true;
}

void Runner::rehearseFile(const Task& task, Outcome& outcome) const {
  outcome.status = Status::Planned;
  if (isStream(task.input)) return;
  ImageInput input(task.input, recipe_.reading);
  checkOutputs(task, input.count());
  for (int page = 0; page < input.count() && !interrupted(); ++page) {
    Frame frame = readFrame(input, page, task);
    unfolder_.rehearse(frame);
    outcome.warnings.add(frame.warnings);
  }
}

void Runner::unfoldFile(size_t index, Turn& turn, Outcome& outcome, const Reach& reach) {
  const Task& task = tasks_[index];
  const std::string record = provenance_.recordOf(task);
  ImageInput input(task.input, recipe_.reading);
  const int count = input.count();
  checkOutputs(task, count);
  for (const fs::path& file : task.outputs.files(1)) makeFolder(file.parent_path());
  ResultFiles files(task.outputs, recipe_, count, record);
  for (int page = 0; page < count; ++page) {
    Frame frame = readFrame(input, page, task);
    turn.begin();
    if (recipe_.sequence && page == 0) leadUpTo(index);
    unfolder_.unfold(frame, [&](double done) { reach((page + done) / count); });
    if (page + 1 == count) turn.end();
    frame.write(files);
    if (page + 1 == count) files.commit();

    outcome.doubtful = outcome.doubtful || frame.result.summary.doubtful;
    outcome.warnings.add(frame.warnings);
    Json json = describeTask(task, Status::Done);
    frame.describe(json);
    outcome.jsonLines += json.line();
    if (report_ != nullptr) report_->add(index, frame);
  }
  Provenance::label(task, record);
}

Frame Runner::readFrame(ImageInput& input, int page, const Task& task) const {
  Frame frame(input, page);
  frame.prepare(recipe_, survey_.rate ? *survey_.rate : rateOfFrame(frame, recipe_), task.outputs.image);
  return frame;
}

void Runner::checkOutputs(const Task& task, int count) const {
  const std::string suffix = lowerCase(recipe_.writing.format);
  if (count > 1 && (!(suffix.starts_with("tif") || suffix == "npy") || !task.outputs.preview.empty())) {
    fail("a stack of ", count, " pages needs --format tif or npy and no --preview, or else --page");
  }
  for (const fs::path& file : task.outputs.files(1)) {
    std::error_code ignored;
    checkFolder(file.parent_path());
    if (fs::exists(file, ignored) &&
        (recipe_.common.noClobber || fs::is_directory(file, ignored) || ::access(file.c_str(), W_OK) != 0))
      recipe_.common.checkOutputs({file}, {});
  }
}

/// Each folder is a film of its own. A shard or a rerun has left out the frames that this one follows.
void Runner::leadUpTo(size_t index) {
  const auto sameFilm = [&](size_t other) {
    return tasks_[other].input.parent_path() == tasks_[index].input.parent_path();
  };
  size_t first = index;
  while (first > unseen_ && index - first < kLeadFrames && sameFilm(first - 1)) --first;
  if (first > unseen_ || first == 0 || !sameFilm(first - 1)) unfolder_.restart();
  for (size_t earlier = first; earlier < index; ++earlier) {
    try {
      ImageInput input(tasks_[earlier].input, recipe_.reading);
      for (int page = std::max(0, input.count() - kLeadFrames); page < input.count(); ++page) {
        Frame frame = readFrame(input, page, tasks_[earlier]);
        unfolder_.unfold(frame, [](double) {});
      }
    } catch (const cv::Exception&) {
      // The run whose task it is reports this.
    }
  }
  unseen_ = index + 1;
}

}  // namespace unfold::cli
