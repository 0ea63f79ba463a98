#include <algorithm>

#include "commands/commands.hpp"
#include "job/result_files.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/fusion.hpp"

namespace unfold::cli {
namespace {

class Fuse : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments
        .positionals("IN", inputs_,
                     "Reconstructions of one folded image, from any tool. The earliest wins a tie")
        .require();
    arguments.file("output", output_, "The fused image").shortForm('o').require();
    arguments.libraryOption("lambda", given_).help =
        "The folding rate: one value, or R,G,B. Otherwise taken from a header";
    arguments.file("lambda-map", lambdaMap_, "A folding rate per pixel, in place of --lambda");
    arguments.numbers("weights", options_.weights, kNotNegative, "One weight for each input");
    arguments.flag("align", options_.align,
                   "First shift each input by the whole folds that best match it to the first");
    arguments.number("tolerance", options_.tolerance, {0, 0.5},
                     "How far from whole folds apart the inputs may be, in folds [0.02]");
    arguments.file("agreement", agreement_,
                   "The share of the weight behind each winner: 0 to 1 in float, 0 to 65535 in PNG");
    reading_.declare(arguments);
    declareWriting(arguments, writing_, kFormatHelp);
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold fuse a.exr b.exr c.exr -o fused.exr --lambda 256 --agreement agreement.png\n"
           "  unfold fuse ours.exr theirs.npy other.tif -o fused.exr --lambda 256 --weights 2,1,1 --align\n";
  }

  Exit run() override {
    checkUsage();
    Warnings warnings;
    std::vector<Image> images;
    std::vector<cv::Mat> pixels;
    for (const std::filesystem::path& input : inputs_) {
      pixels.push_back(images.emplace_back(reading_.readOne(input, warnings)).pixels);
    }
    options_.lambdaMap = readSideImage(lambdaMap_);
    checkSideImage(options_.lambdaMap, lambdaMap_, pixels[0], inputName(inputs_[0]));
    options_.lambda = lambdaMap_.empty() ? rateForReconstructions(given_.lambda, images)
                                         : std::vector{survey(options_.lambdaMap).maximum};
    const Fused fused = fuseNaming(pixels);

    Image image = unfoldedImage(images[0], fused.image, options_.lambda);
    image.concealed = std::ranges::any_of(images, &Image::concealed);
    OutputSet outputs = common_.outputs();
    ImageOutput output(outputs, output_, writingFor(output_, writing_, images[0].source), 1);
    output.add(image, warnings);
    if (!agreement_.empty())
      ImageOutput(outputs, agreement_, {}, 1).add(shareImage(fused.agreement, agreement_), warnings);
    outputs.commit();
    warnAll(warnings);
    report(fused, warnings);
    return Exit::Done;
  }

 private:
  void checkUsage() const {
    if (!options_.weights.empty() && options_.weights.size() != inputs_.size()) {
      throw UsageError("--weights has ", counted(options_.weights.size(), "value"), " for ",
                       counted(inputs_.size(), "input"));
    }
    if (!lambdaMap_.empty() && !given_.lambda.empty())
      throw UsageError("give --lambda or --lambda-map, not both");
    checkFormat(output_, writing_);
    checkFormat(agreement_);
    std::vector<std::filesystem::path> read = inputs_;
    read.push_back(lambdaMap_);
    common_.checkOutputs(ResultPaths{output_, agreement_, {}, {}}.files(1), read);
  }

  /// The library numbers the reconstructions, and a user knows them by name.
  Fused fuseNaming(const std::vector<cv::Mat>& pixels) const {
    try {
      return fuse(pixels, options_);
    } catch (const cv::Exception& error) {
      for (size_t i = 0; i < inputs_.size(); ++i) {
        if (error.err.starts_with(concat("reconstruction ", i + 1, " ")))
          fail(inputName(inputs_[i]), ": ", error.err);
      }
      throw;
    }
  }

  void report(const Fused& fused, const Warnings& warnings) const {
    const cv::Mat agreement = fused.agreement.reshape(1);
    const double unanimous = cv::mean(agreement > 1 - 1e-6)[0] / 255;
    note(concat("fused ", counted(inputs_.size(), "reconstruction"), ", which all agree on ",
                percent(unanimous), " of the samples"));
    if (!common_.json) return;
    std::vector<Json> inputs;
    for (size_t i = 0; i < inputs_.size(); ++i) {
      const std::vector<int> shifts(fused.shifts[i].rbegin(), fused.shifts[i].rend());
      inputs.push_back(Json().set("input", inputs_[i].string()).set("shift", shifts));
    }
    Json json;
    json.set("inputs", inputs).set("output", output_.string());
    describeSize(fused.image, json);
    json.set("lambda", inRgbOrder(options_.lambda)).set("unanimous_share", unanimous);
    print(warnings.describe(json.set("mean_agreement", cv::mean(agreement)[0])).line());
  }

  std::vector<std::filesystem::path> inputs_;
  std::filesystem::path output_;
  std::filesystem::path lambdaMap_;
  std::filesystem::path agreement_;
  Options given_;
  FuseOptions options_;
  Reading reading_;
  WriteOptions writing_;
  CommonOptions common_;
};

}  // namespace

std::unique_ptr<Command> createFuse() {
  return std::make_unique<Fuse>();
}

}  // namespace unfold::cli
