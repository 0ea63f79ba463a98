#include "commands/commands.hpp"
#include "csv/trace_files.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"
#include "support/warnings.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/series.hpp"

namespace unfold::cli {
namespace {

class Trace : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("IN", input_, "Equally spaced folded samples: a column of text, or a 1-D NPY array");
    arguments.positional("OUT", output_,
                         "The unfolded samples: NPY if the name ends in .npy, and otherwise text");
    arguments
        .number("lambda", lambda_, kPositive, "The distance between the two values at which the codes fold")
        .require();
    arguments.text("column", "NAME", column_,
                   "The column of the text to read, by its name or its number from 1");
    arguments.flag("unfolded-start", unfoldedStart_,
                   "The first sample has no folds; by default the mean fold number is put nearest to zero");
    arguments.file("folds", folds_, "Write the fold numbers, as OUT is written");
    arguments.flag("strict", strict_, "Exit with status 3 if the result is doubtful");
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold trace codes.txt signal.txt --lambda 4.02\n"
           "  unfold trace scope.csv signal.npy --lambda 2 --column CH2 --strict\n";
  }

  Exit run() override {
    common_.checkOutputs({output_, folds_}, {input_});
    const TraceFile file = readTrace(input_, column_);
    double seconds = 0;
    const TraceResult result = naming(inputName(input_), [&] {
      const Stopwatch watch(seconds);
      return recoverTrace(file.samples, lambda_, unfoldedStart_);
    });
    write(file, result);
    report(result, seconds);
    return strict_ && result.doubtful ? Exit::Doubtful : Exit::Done;
  }

 private:
  void write(const TraceFile& input, const TraceResult& result) const {
    OutputSet outputs = common_.outputs();
    writeTrace(result.signal, input, output_, outputs.add(output_));
    if (!folds_.empty()) {
      cv::Mat1d numbers = result.folds;
      numbers.setTo(std::nan(""), result.folds == kUnknownFold);
      writeTrace(numbers, input, folds_, outputs.add(folds_));
    }
    outputs.commit();
  }

  void report(const TraceResult& result, double seconds) const {
    note(concat(counted(result.signal.cols, "sample"), ", ", result.glitches, " of them taken for glitches"));
    Warnings warnings;
    warnings.add(result.warningCodes, result.warnings);
    warnAll(warnings);
    if (!common_.json) return;
    Json json;
    json.set("input", input_.string())
        .set("output", output_.string())
        .set("samples", result.signal.cols)
        .set("glitches", result.glitches)
        .set("breaks", result.breaks)
        .set("level_open", !unfoldedStart_)
        .set("doubtful", result.doubtful);
    print(warnings.describe(json).set("seconds", Json().set("unfold", seconds)).line());
  }

  std::filesystem::path input_;
  std::filesystem::path output_;
  std::filesystem::path folds_;
  std::string column_;
  double lambda_ = 0;
  bool unfoldedStart_ = false;
  bool strict_ = false;
  CommonOptions common_;
};

}  // namespace

std::unique_ptr<Command> createTrace() {
  return std::make_unique<Trace>();
}

}  // namespace unfold::cli
