#include <algorithm>

#include "batch/runner.hpp"
#include "batch/shard_report.hpp"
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
    arguments_ = &arguments;
    search_.declare(arguments);
    arguments.group("Batch");
    arguments.file("output", folders_.image, "The folder for the results")
        .shortForm('o')
        .require()
        .valueName = "DIR";
    arguments.flag("sequence", recipe_.sequence,
                   "The frames of each folder are a film: unfold each with the help of those before it");
    arguments.flag("dry-run", dryRun_,
                   "Read and check the inputs, list what would be written, and write nothing");
    arguments.flag("skip-existing", skipExisting_,
                   "Leave out the inputs whose outputs are sound, up to date, and made with these options");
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
    if (!dryRun_) prepareOutputs();
    Ledger ledger(tasks_, begin, end, recipe_.common.json);
    const BatchSurvey survey = begin < end ? surveyBatch(tasks_, recipe_) : BatchSurvey();
    const std::vector<size_t> pending = findPending(begin, end, survey, ledger);
    if (!pending.empty()) {
      const bool isLeft = recipe_.reading.options.darkAlign == ReadOptions::Align::Left;
      if (survey.rate) note(concat(isLeft ? "left-aligned codes; " : "", survey.rate->describe()));
      Runner(tasks_, recipe_, survey, ledger, report_ ? &*report_ : nullptr).run(pending, dryRun_);
    }
    ledger.flush();

    const std::string tally = nameOf(shard_) + ledger.tally() +
                              (missing_ > 0 ? concat("; ", counted(missing_, "frame"), " missing") : "");
    note(tally);
    // A rerun with nothing left to do keeps the report of the work.
    if (report_ && (!pending.empty() || !isFinishedReport(reportPath_))) report_->commit(tally);
    report_.reset();
    if (ledger.count(Status::Failed) > 0) return Exit::Failed;
    return ledger.doubtful() > 0 && recipe_.strict ? Exit::Doubtful : Exit::Done;
  }

 private:
  void plan() {
    folders_.first = ImageOutput::kLiteral;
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
    // A folder that cannot be written is one error, not one for each file.
    for (const fs::path& folder : folders_.files(1)) checkFolder(folder);
    if (!reportPath_.empty() && !isStream(reportPath_)) checkFolder(reportPath_.parent_path());
    warnAll(found.warnings);
    missing_ = found.missing;
    if (found.passedOver > 0)
      note(concat("passed over ", counted(found.passedOver, "file"), " without an image's suffix"));
  }

  void prepareOutputs() {
    for (const fs::path& folder : folders_.files(1)) makeFolder(folder);
    if (reportPath_.empty()) return;
    makeFolder(reportPath_.parent_path());
    reportPath_ = claimReport(reportPath_, shard_);
    if (isFinishedReport(reportPath_) || shard_.count == 1) recipe_.common.checkOutputs({reportPath_}, {});
    report_.emplace(reportPath_, *arguments_);
  }

  /// The tasks that are not skipped.
  std::vector<size_t> findPending(size_t begin, size_t end, const BatchSurvey& survey, Ledger& ledger) {
    std::vector<char> isSkipped(end - begin);
    const Provenance provenance(recipe_, survey.rate);
    runOnThreads(skipExisting_ ? end - begin : 0, imagesAtOnce(end - begin, survey.pixels), [&](size_t i) {
      const std::optional<std::string> reason = provenance.reasonToRedo(tasks_[begin + i]);
      tasks_[begin + i].stale = reason.value_or("");
      isSkipped[i] = reason ? 0 : 1;
    });
    std::vector<size_t> pending;
    for (size_t task = begin; task < end; ++task) {
      if (isSkipped[task - begin] == 0) {
        pending.push_back(task);
        continue;
      }
      for (const fs::path& file : tasks_[task].outputs.files(1)) {
        if (!dryRun_) OutputFile::removeAbandoned(file);
      }
      ledger.record(task, {Status::Skipped});
    }
    const std::string drift = pending.empty() ? "" : provenance.checkGuess(folders_.image, tasks_);
    if (!drift.empty()) warn(drift);
    return pending;
  }

  const Arguments* arguments_ = nullptr;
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
