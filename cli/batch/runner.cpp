#include "batch/runner.hpp"

#include <algorithm>
#include <cstdlib>

#include "batch/survey.hpp"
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

void Runner::run(const std::vector<size_t>& pending) {
  const BatchSurvey survey = surveyBatch(tasks_, recipe_);
  rate_ = survey.rate;
  if (rate_) note(rate_->describe());
  // With a file on each core, one's reading and writing overlaps the others' unfolding, and nothing waits.
  // A sequence gives all the cores to one frame, while the next is read and the last is written.
  const int threads =
      imagesAtOnce(recipe_.sequence ? std::min<size_t>(3, pending.size()) : pending.size(), survey.pixels);
  if (!recipe_.sequence && threads == cv::getNumThreads()) cv::setNumThreads(1);
  std::atomic<size_t> turnsEnded = 0;
  runOnThreads(pending.size(), threads, [&](size_t i) {
    Turn turn(recipe_.sequence ? &turnsEnded : nullptr, i);
    attempt(pending[i], turn);
  });
}

void Runner::attempt(size_t index, Turn& turn) {
  const std::string name = inputName(tasks_[index].input);
  double done = 0;
  const Reach reach = [&](double share) { ledger_.advance(share - std::exchange(done, share)); };
  Outcome outcome;
  try {
    naming(name, [&] { unfoldFile(index, turn, outcome, reach); });
  } catch (const cv::Exception& error) {
    if (interrupted()) return;
    outcome = {.status = Status::Failed, .error = error.err, .warnings = outcome.warnings};
    if (report_ != nullptr) report_->addFailure(index, name, error.err);
  }
  reach(1);
  ledger_.record(index, std::move(outcome));
}

void Runner::unfoldFile(size_t index, Turn& turn, Outcome& outcome, const Reach& reach) {
  const Task& task = tasks_[index];
  ImageInput input(task.input, recipe_.reading);
  const int count = input.count();
  ResultFiles files = openOutputs(task, count);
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
}

Frame Runner::readFrame(ImageInput& input, int page, const Task& task) const {
  Frame frame(input, page);
  frame.prepare(recipe_, rate_ ? *rate_ : rateOfFrame(frame, recipe_), task.outputs.image);
  return frame;
}

ResultFiles Runner::openOutputs(const Task& task, int count) const {
  const std::string suffix = lowerCase(recipe_.writing.format);
  if (count > 1 && (!(suffix.starts_with("tif") || suffix == "npy") || !task.outputs.preview.empty())) {
    fail("a stack of ", count, " pages needs --format tif or npy and no --preview, or else --page");
  }
  for (const fs::path& file : task.outputs.files(1)) {
    makeFolder(file.parent_path());
    if (recipe_.common.noClobber) recipe_.common.checkOutputs({file}, {});
  }
  return {task.outputs, recipe_.writing, count};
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
