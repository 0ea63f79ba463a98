#include <malloc.h>

#include <algorithm>

#include "batch/ledger.hpp"
#include "batch/report.hpp"
#include "batch/survey.hpp"
#include "batch/workers.hpp"
#include "commands/commands.hpp"
#include "file_errors.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;
using Status = Outcome::Status;

void makeFolder(const fs::path& folder) {
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error) fail(folder.string(), ": cannot make this folder: ", error.message());
}

/// Every frame needs the same large buffers, and pages fresh from the kernel cost as much as filling them.
void keepFreedMemory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

class Batch : public Command {
 public:
  void declare(Arguments& arguments) override {
    search_.declare(arguments);
    arguments.group("Batch");
    arguments.file("output", folders_.image, "The folder for the results")
        .shortForm('o')
        .require()
        .valueName = "DIR";
    arguments.flag("dry-run", dryRun_, "List what would be written, and write nothing");
    arguments.flag("skip-existing", skipExisting_,
                   "Leave out the inputs whose outputs exist, to finish a stopped run");
    arguments.custom(
        "shard", "I/N", [this](const std::string& text) { shard_ = Shard::parse(text); },
        "Do only the Ith of N equal parts, counted from 1");
    arguments.file("report", reportPath_, "An HTML page of thumbnails, the most doubtful first");
    folders_.declare(arguments, true);
    recipe_.writing.format = "exr";
    recipe_.declare(arguments, "The suffix of the outputs. Stacks need tif or npy [exr]");
  }

  std::string examples() const override {
    return "  unfold batch frames -o unfolded --report report.html\n"
           "  unfold batch frames/frame%04d.png --frames 1-250 -o unfolded --lambda 256 --json\n"
           "  unfold batch 'night/*.raw' -o unfolded --settings camera.ini --skip-existing --shard 2/8\n";
  }

  Exit run() override {
    const InterruptGuard guard;
    plan();
    const size_t begin = shard_.begin(tasks_.size());
    const size_t end = shard_.end(tasks_.size());
    if (!dryRun_) prepareOutputs(end - begin);
    Ledger ledger(tasks_, begin, end, recipe_.common.json);
    std::vector<size_t> pending;
    for (size_t task = begin; task < end; ++task) {
      if (skipExisting_ && isFinished(tasks_[task])) {
        ledger.record(task, {Status::Skipped});
      } else if (dryRun_) {
        ledger.record(task, {Status::Planned});
      } else {
        pending.push_back(task);
      }
    }
    if (!pending.empty()) work(pending, ledger);
    ledger.flush();

    const std::string tally =
        ledger.tally() + (missing_ > 0 ? concat("; ", counted(missing_, "frame"), " missing") : "");
    note(tally);
    if (report_ && !interrupted()) report_->commit(tally);
    report_.reset();
    if (ledger.count(Status::Failed) > 0) return Exit::Failed;
    return ledger.doubtful() > 0 && recipe_.strict ? Exit::Doubtful : Exit::Done;
  }

 private:
  void plan() {
    if (folders_.image == "-" || reportPath_ == "-")
      throw UsageError("a batch writes files, not standard output");
    std::string& suffix = recipe_.writing.format;
    if (suffix.starts_with('.')) suffix.erase(0, 1);
    checkFormat(folders_.image / "*", recipe_.writing);
    std::vector<fs::path> others = recipe_.files();
    std::vector<fs::path> excluded = folders_.files(1);
    excluded.insert(excluded.end(), others.begin(), others.end());
    const FoundInputs found = search_.find(!recipe_.reading.options.raw.size.empty(), excluded);
    if (found.files.empty())
      fail("no image files were found; --recursive searches subfolders, and --raw takes raw frames");
    others.push_back(search_.list());
    tasks_ = planTasks(found.files, folders_, suffix, others, reportPath_);
    recipe_.load();
    warnAll(found.gaps);
    missing_ = found.missing;
    if (found.passedOver > 0)
      note(concat("passed over ", counted(found.passedOver, "file"), " without an image's suffix"));
  }

  /// A folder that cannot be made is one error, not one for each file.
  void prepareOutputs(size_t files) {
    for (const fs::path& folder : folders_.files(1)) makeFolder(folder);
    if (reportPath_.empty()) return;
    recipe_.common.checkOutputs({reportPath_}, {});
    report_.emplace(reportPath_, files);
  }

  static bool isFinished(const Task& task) {
    const std::vector<fs::path> files = task.outputs.files(1);
    return std::all_of(files.begin(), files.end(), [](const fs::path& file) {
      std::error_code ignored;
      return fs::is_regular_file(file, ignored);
    });
  }

  void work(const std::vector<size_t>& pending, Ledger& ledger) {
    keepFreedMemory();
    const BatchSurvey survey = surveyBatch(tasks_, recipe_);
    rate_ = survey.rate;
    if (rate_) note(rate_->describe());
    // With a file on each core, one's reading and writing overlaps the others' unfolding, and nothing waits.
    const int threads = imagesAtOnce(pending.size(), survey.pixels);
    if (threads == cv::getNumThreads()) cv::setNumThreads(1);
    runOnThreads(pending.size(), threads, [&](size_t i) { attempt(pending[i], ledger); });
  }

  void attempt(size_t task, Ledger& ledger) {
    const std::string name = inputName(tasks_[task].input);
    double done = 0;
    const auto reach = [&](double share) { ledger.advance(share - std::exchange(done, share)); };
    Outcome outcome;
    try {
      naming(name, [&] { unfoldFile(task, outcome, reach); });
    } catch (const cv::Exception& error) {
      if (interrupted()) return;
      outcome = {.status = Status::Failed, .error = error.err, .warnings = outcome.warnings};
      if (report_) report_->addFailure(task, name, error.err);
    }
    reach(1);
    ledger.record(task, std::move(outcome));
  }

  void unfoldFile(size_t index, Outcome& outcome, const std::function<void(double)>& reach) {
    const Task& task = tasks_[index];
    ImageInput input(task.input, recipe_.reading);
    const int count = input.count();
    ResultFiles files = openOutputs(task, count);
    for (int page = 0; page < count; ++page) {
      Frame frame(input, page);
      frame.prepare(recipe_, rate_ ? *rate_ : rateOfFrame(frame, recipe_), task.outputs.image);
      frame.unfoldWith([&] {
        return recover(frame.folded.pixels, frame.options, recipe_.side, [&](double done) {
          reach((page + done) / count);
          return !interrupted();
        });
      });
      frame.write(files);
      if (page + 1 == count) files.commit();
      outcome.doubtful = outcome.doubtful || frame.result.summary.doubtful;
      outcome.warnings.insert(outcome.warnings.end(), frame.warnings.begin(), frame.warnings.end());
      Json json = describeTask(task, Status::Done);
      frame.describe(json);
      outcome.jsonLines += json.line();
      if (report_) report_->add(index, frame);
    }
  }

  ResultFiles openOutputs(const Task& task, int count) const {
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

  InputSearch search_;
  ResultPaths folders_;
  Recipe recipe_;
  Shard shard_;
  fs::path reportPath_;
  bool dryRun_ = false;
  bool skipExisting_ = false;

  std::vector<Task> tasks_;
  long long missing_ = 0;
  std::optional<Rate> rate_;
  std::optional<Report> report_;
};

}  // namespace

std::unique_ptr<Command> createBatch() {
  return std::make_unique<Batch>();
}

}  // namespace unfold::cli
