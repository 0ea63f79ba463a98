#include <cmath>

#include "commands/commands.hpp"
#include "csv/csv.hpp"
#include "csv/graph_files.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/image_files.hpp"
#include "support/text.hpp"
#include "unfold/files.hpp"
#include "unfold/graph.hpp"

namespace unfold::cli {
namespace {

/// The mask's values. Any but zero marks a pixel as observed.
constexpr int kBasisValue = 255;
constexpr int kExtraValue = 128;

class Plan : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("OUT", output_,
                         "A mask image with 255 at S and 128 at S', or for a graph a CSV of vertices");
    arguments.custom(
        "size", "WxH", [this](const std::string& text) { size_ = parseSize(text, "--size"); },
        concat("Plan for an image. Pixels times samples may be at most ", kMaxPlanSize,
               ": 96x96 at a band of 0.3"));
    arguments.file(
        "graph", edges_,
        concat("Plan for the graph in this CSV of edges, of at most ", kMaxGraphVertices, " vertices"));
    arguments
        .number("band", band_, kPositive,
                "K: a share of an image's pixels, or a number of eigenvectors of a graph")
        .require();
    arguments
        .number("extra", extra_, kNotNegative,
                "K', the samples beyond K: a share of the pixels, or a number of vertices")
        .require();
    arguments.numbers("epsilon", options_.epsilon, kNotNegative,
                      "One tolerance in units of lambda; by default chosen by partition size");
    arguments.numbers("bounds", options_.bounds, kNotNegative,
                      "Bounds on the first coefficients in units of lambda; the rest fall as 1/i");
    arguments.flag("series", series_,
                   "Plan a graph for the differences of frames, with the time factor in phi");
    arguments.numbers("spectrum", options_.spectrum, kNotNegative,
                      "How the bounds vary from zero to half the frame rate; by default 1/f");
    arguments.flag("literal", options_.literal,
                   "Take whole balls of a graph as the paper does, even if W_S comes out singular");
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold plan mask.png --size 64x64 --band 0.2 --extra 0.05\n"
           "  unfold folded.exr scene.exr --lambda 0.75 --method spectral --band 0.2 --mask mask.png\n"
           "  unfold plan vertices.csv --graph edges.csv --band 20 --extra 10\n";
  }

  Exit run() override {
    if (size_.empty() == edges_.empty()) throw UsageError("give either --size or --graph");
    if (series_ && edges_.empty()) throw UsageError("--series needs --graph");
    if (options_.literal && edges_.empty()) throw UsageError("--literal needs --graph");
    if (!series_ && !options_.spectrum.empty()) throw UsageError("--spectrum needs --series");
    common_.checkOutputs({output_}, {edges_});
    const SamplingPlan plan = edges_.empty() ? writeMask() : writeVertices();
    warnAll(warnings_);
    note(concat(plan.basis.size(), " + ", plan.extra.size(), " samples in ",
                counted(plan.components, "component"), "; an error grows at most ",
                std::ceil(plan.amplification), " times"));
    if (common_.json) {
      Json json;
      json.set("output", output_.string())
          .set("band", plan.basis.size())
          .set("extra", plan.extra.size())
          .set("epsilon", plan.epsilon)
          .set("components", plan.components)
          .set("amplification", plan.amplification);
      print(warnings_.describe(json).line());
    }
    return Exit::Done;
  }

 private:
  SamplingPlan writeMask() {
    if (band_ > 1 || extra_ > 1)
      throw UsageError("with --size, --band and --extra are shares of the pixels, at most 1");
    WriteOptions writing;
    if (output_ == "-") writing.format = "png";
    checkFormat(output_, writing);
    SamplingPlan plan = planImage(size_, band_, extra_, options_.bounds, options_.epsilon);
    cv::Mat1b mask = cv::Mat1b::zeros(size_);
    for (const int v : plan.basis) mask[0][v] = kBasisValue;
    for (const int v : plan.extra) mask[0][v] = kExtraValue;
    OutputSet outputs = common_.outputs();
    ImageOutput(outputs, output_, writing, 1, ImageOutput::kLiteral).add({mask}, warnings_);
    outputs.commit();
    return plan;
  }

  SamplingPlan writeVertices() {
    for (const double count : {band_, extra_}) {
      if (count != std::floor(count) || count > kMaxGraphVertices) {
        throw UsageError("with --graph, --band and --extra are whole numbers up to ", kMaxGraphVertices,
                         ", not ", count);
      }
    }
    const NamedGraph graph = readEdges(edges_, warnings_);
    options_.band = static_cast<int>(band_);
    SamplingPlan plan = planGraph(graph.graph, static_cast<int>(extra_), options_, series_);
    if (std::ssize(plan.basis) != options_.band) {
      warnings_.add("band-widened", concat("eigenvalue ", options_.band,
                                           " is repeated, so the band was widened to ", plan.basis.size()));
    }
    if (std::isinf(plan.amplification))
      warnings_.add("vertices-undetermined",
                    "W_S is singular, so these samples do not determine the other vertices");
    OutputSet outputs = common_.outputs();
    OutputFile& file = outputs.add(output_);
    file.write("vertex,set\n");
    for (const int v : plan.basis) file.write(csvText(graph.names[v]) + ",basis\n");
    for (const int v : plan.extra) file.write(csvText(graph.names[v]) + ",extra\n");
    outputs.commit();
    return plan;
  }

  std::filesystem::path output_;
  std::filesystem::path edges_;
  cv::Size size_;
  double band_ = 0;
  double extra_ = 0;
  bool series_ = false;
  GraphOptions options_;
  CommonOptions common_;
  Warnings warnings_;
};

}  // namespace

std::unique_ptr<Command> createPlan() {
  return std::make_unique<Plan>();
}

}  // namespace unfold::cli
