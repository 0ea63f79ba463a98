#include <unistd.h>

#include <algorithm>

#include "batch/runner.hpp"
#include "commands/commands.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;
using Status = Outcome::Status;

class Batch : public Command {
 public:
  void declare(Arguments& arguments) override {
    search_.declare(arguments);
    arguments.group("Batch");
    arguments.file("output", folders_.image, "The folder for the results")
        .shortForm('o')
        .require()
        .valueName = "DIR";
    arguments.flag("sequence", recipe_.sequence,
                   "The frames of each folder are a film: unfold each with the help of those before it");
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
           "  unfold batch frames/frame%04d.png --frames 1-250 -o unfolded --sequence --json\n"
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
    if (!pending.empty()) Runner(tasks_, recipe_, ledger, report_ ? &*report_ : nullptr).run(pending);
    ledger.flush();

    const std::string tally =
        ledger.tally() + (missing_ > 0 ? concat("; ", counted(missing_, "frame"), " missing") : "");
    note(tally);
    // A rerun with nothing left to do keeps the report of the work.
    if (report_ && (!pending.empty() || !fs::exists(reportPath_))) report_->commit(tally);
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
    if (found.files.empty() && !skipExisting_)
      fail("no image files were found; --recursive searches subfolders, and --raw takes raw frames");
    others.push_back(search_.list());
    tasks_ = planTasks(found.files, folders_, suffix, others, reportPath_);
    recipe_.load();
    warnAll(found.warnings);
    missing_ = found.missing;
    if (found.passedOver > 0)
      note(concat("passed over ", counted(found.passedOver, "file"), " without an image's suffix"));
  }

  /// A folder that cannot be written is one error, not one for each file.
  void prepareOutputs(size_t files) {
    for (const fs::path& folder : folders_.files(1)) {
      makeFolder(folder);
      if (::access(folder.c_str(), W_OK) != 0)
        fail(folder.string(), ": cannot write: ", std::generic_category().message(errno));
    }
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

  InputSearch search_;
  ResultPaths folders_;
  Recipe recipe_;
  Shard shard_;
  fs::path reportPath_;
  bool dryRun_ = false;
  bool skipExisting_ = false;

  std::vector<Task> tasks_;
  long long missing_ = 0;

  std::optional<Report> report_;
};

}  // namespace

std::unique_ptr<Command> createBatch() {
  return std::make_unique<Batch>();
}

}  // namespace unfold::cli
