#include "unfold/graph.hpp"

#include <cmath>

#include "commands/commands.hpp"
#include "csv/graph_files.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/json.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"
#include "unfold/files.hpp"
#include "unfold/recover.hpp"
#include "unfold/series.hpp"

namespace unfold::cli {
namespace {

/// Interpolation takes time in proportion to the frames in, times the values out.
constexpr double kMaxInterpolationWork = 1e10;
constexpr double kMaxValuesOut = 2e7;

const char* nameOf(Independence independence) {
  switch (independence) {
    case Independence::Holds:
      return "holds";
    case Independence::Fails:
      return "fails";
    case Independence::Undecided:
      return "undecided";
    default:
      return "not checked";
  }
}

/// The rows of `signal`, and `factor` - 1 more between each two.
cv::Mat upsample(const cv::Mat& signal, int factor) {
  std::vector<cv::Mat> frames;
  frames.reserve(signal.rows);
  for (int frame = 0; frame < signal.rows; ++frame) frames.push_back(signal.row(frame));
  cv::Mat finer((signal.rows - 1) * factor + 1, signal.cols, CV_64F);
  for (int i = 0; i < finer.rows; ++i)
    interpolateFrames(frames, static_cast<double>(i) / factor).copyTo(finer.row(i));
  return finer;
}

class GraphCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("EDGES", edges_,
                         concat("CSV of from, to and an optional weight, or a NetworkX edge list; at most ",
                                kMaxGraphVertices, " vertices"));
    arguments.positional("SAMPLES", samples_,
                         "CSV of a vertex and its folded value, with a column for each frame");
    arguments.positional("OUT", output_, "CSV of the signal at every vertex");
    arguments.integer("band", options_.band, {1, kMaxGraphVertices},
                      "K, the number of Laplacian eigenvectors in the signal; by default estimated");
    arguments.number("lambda", lambda_, kPositive,
                     "The folding rate, unless SAMPLES has a column named lambda");
    arguments.choice("method", method_, {"auto", "sparse", "exact"},
                     "sparse is the paper's L1 program, exact is integer programming, and auto also takes "
                     "measured signals");
    arguments.number("noise", options_.noise, kNotNegative,
                     "The samples' standard error; by default estimated");
    arguments.file("folds", folds_, "Write the samples' fold numbers as CSV");
    arguments.flag("strict", strict_, "Exit with status 3 if the result is doubtful");
    arguments.group("Sparse method");
    arguments.numbers("epsilon", options_.epsilon, kNotNegative,
                      "Tolerances in units of lambda; by default chosen by partition size");
    arguments.numbers("bounds", options_.bounds, kNotNegative,
                      "Bounds on the first coefficients in units of lambda; the rest fall as 1/i");
    arguments.flag("literal", options_.literal,
                   "Count the centres' fold numbers from zero, as the paper does");
    arguments.group("Exact method");
    arguments.integer("max-fold", options_.maxFold, {1, kMaxFold},
                      concat("The largest magnitude of a fold number; by default ", options_.maxFold));
    arguments.number("time-limit", options_.timeLimit, {1e-3, 1e6},
                     concat("Seconds for the search; by default ", options_.timeLimit));
    arguments.group("Time series");
    arguments.flag("unfolded-start", options_.unfoldedStart, "The first frame has no folds");
    arguments.numbers("spectrum", options_.spectrum, kNotNegative,
                      "How the bounds vary from zero to half the frame rate; by default 1/f");
    arguments.integer("upsample", upsample_, {1, 1000},
                      "Interpolate to this many frames for each one sampled");
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold graph edges.csv samples.csv signal.csv --lambda 1\n"
           "  unfold graph edges.csv two-rates.csv signal.csv --band 5 --method exact\n"
           "  unfold graph edges.csv frames.csv - --band 20 --lambda 1 --unfolded-start --upsample 4\n";
  }

  Exit run() override {
    common_.checkOutputs({output_, folds_}, {edges_, samples_});
    const NamedGraph graph = readEdges(edges_, warnings_);
    GraphSamples samples = readSamples(samples_, graph);
    complete(samples, graph.graph.vertices);
    double seconds = 0;
    const GraphResult result = [&] {
      const Stopwatch watch(seconds);
      return recoverGraph(graph.graph, samples, options_);
    }();
    write(graph, samples, result);
    report(graph, result, seconds);
    return strict_ && result.doubtful ? Exit::Doubtful : Exit::Done;
  }

 private:
  /// Joins the command line to what the file says.
  void complete(GraphSamples& samples, int vertices) {
    if (samples.lambda.empty() == (lambda_ == 0)) {
      throw UsageError("give the folding rate once: as --lambda, or as a column named lambda in ",
                       printable(samples_.string()));
    }
    if (lambda_ > 0) samples.lambda = {lambda_};
    if (options_.literal && method_ != "sparse") throw UsageError("--literal needs --method sparse");
    options_.method = method_ == "exact"    ? GraphMethod::Exact
                      : method_ == "sparse" ? GraphMethod::Sparse
                                            : GraphMethod::Auto;
    const double frames = samples.folded.rows;
    const double values = frames * upsample_ * vertices;
    if (values > kMaxValuesOut ||
        (upsample_ > 1 && frames * frames * upsample_ * (vertices + 500) > kMaxInterpolationWork)) {
      fail(frames, " frames at --upsample ", upsample_, " are too many for ", vertices,
           " vertices: split the record");
    }
  }

  void write(const NamedGraph& graph, const GraphSamples& samples, const GraphResult& result) const {
    OutputSet outputs = common_.outputs();
    outputs.add(output_).write(formatFrames(
        graph.names, upsample_ > 1 ? upsample(result.signal, upsample_) : result.signal, 1.0 / upsample_));
    if (!folds_.empty()) {
      std::vector<std::string> names;
      names.reserve(samples.vertices.size());
      for (const int v : samples.vertices) names.push_back(graph.names[v]);
      outputs.add(folds_).write(formatFrames(names, cv::Mat1d(result.folds)));
    }
    outputs.commit();
  }

  void report(const NamedGraph& graph, const GraphResult& result, double seconds) {
    note(concat(counted(result.folds.cols, "sample"), " of ", graph.graph.vertices, " vertices, ",
                counted(result.folds.rows, "frame"), result.smooth ? ", smooth, about band " : ", band ",
                result.band, ", noise ", cv::format("%.2g", result.noise),
                result.unique ? "; no other fold numbers fit" : ""));
    if (result.smooth && result.folds.cols < graph.graph.vertices)
      note("the vertices without samples were interpolated from their neighbours");
    if (result.independence != Independence::NotChecked)
      note(concat("independence condition: ", nameOf(result.independence)));
    if (result.levelOpen) {
      note(options_.unfoldedStart
               ? "the mean was taken to change by less than half a fold a frame"
               : "one rate leaves a constant of whole folds open: the mean was put nearest to zero");
    }
    warnings_.add(result.warningCodes, result.warnings);
    warnAll(warnings_);
    if (!common_.json) return;
    Json json;
    json.set("output", output_.string())
        .set("vertices", graph.graph.vertices)
        .set("samples", result.folds.cols)
        .set("frames", result.folds.rows)
        .set("band", result.band)
        .set("noise", result.noise)
        .set("smooth", result.smooth)
        .set("expected_wrong", result.smooth ? Json(result.expectedWrong) : Json())
        .set("epsilon", result.epsilon)
        .set("components", result.components)
        .set("misfit", result.misfit)
        .set("unique", result.unique)
        .set("independence", nameOf(result.independence))
        .set("level_open", result.levelOpen)
        .set("doubtful", result.doubtful);
    print(warnings_.describe(json).set("seconds", Json().set("unfold", seconds)).line());
  }

  std::filesystem::path edges_;
  std::filesystem::path samples_;
  std::filesystem::path output_;
  std::filesystem::path folds_;
  GraphOptions options_;
  std::string method_ = "auto";
  double lambda_ = 0;
  int upsample_ = 1;
  bool strict_ = false;
  CommonOptions common_;
  Warnings warnings_;
};

}  // namespace

std::unique_ptr<Command> createGraph() {
  return std::make_unique<GraphCommand>();
}

}  // namespace unfold::cli
