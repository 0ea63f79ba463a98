#include "unfold/fold.hpp"

#include <algorithm>

#include "commands/commands.hpp"
#include "job/result_files.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

class Fold : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("IN", input_, "The scene, as linear light, or - for standard input");
    arguments.positional("OUT", output_, "What a modulo sensor records of it, or -");
    arguments.group("Sensor");
    arguments.libraryOption("lambda", shared_).help = "The folding rate after the gain: one value, or R,G,B";
    arguments.file("lambda-map", lambdaMap_, "A folding rate per pixel, in place of --lambda");
    arguments.libraryOption("bayer", shared_).help = "Sample a colour scene through this mosaic";
    arguments.number("gain", sensor_.gain, kPositive, "Multiply the scene by X first [1]");
    arguments.number("shot-noise", sensor_.shotNoise, kNotNegative,
                     "Noise ahead of the fold, of variance X times the value");
    arguments.number("read-noise", sensor_.readNoise, kNotNegative,
                     "Noise ahead of the fold, of standard deviation X");
    arguments.number("noise-after-fold", sensor_.noiseAfterFold, kNotNegative,
                     "Noise after the fold, of standard deviation X");
    arguments.integer("seed", sensor_.seed, kNotNegative, "The same seed gives the same noise [0]");
    arguments.number(
        "clip", sensor_.clip, kPositive,
        "The largest value that the sensor reaches, which the header records as its white level");
    arguments.flag("round", round_,
                   "Round to whole counts, as is done anyway for an integer input or output");
    arguments.libraryOption("signed", shared_).help = "Keep negative values, which otherwise become 0";
    arguments.libraryOption("centered", shared_).help = "Fold into [-lambda/2, lambda/2)";
    arguments.file("truth", truth_, "Also write the values just ahead of the fold, for unfold compare");
    reading_.declare(arguments);
    declareWriting(arguments, writing_, kFormatHelp);
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold fold photo.png folded.png --lambda 180\n"
           "  unfold fold scene.exr folded.png --lambda 256 --gain 400 --clip 1023 --truth truth.png\n"
           "  unfold fold scene.exr mosaic.png --lambda 256 --gain 400 --bayer RGGB --shot-noise 0.25 "
           "--read-noise 2\n";
  }

  Exit run() override {
    if (shared_.lambda.empty() == lambdaMap_.empty())
      throw UsageError("give either --lambda or --lambda-map");
    checkFormat(output_, writing_);
    checkFormat(truth_);
    ImageInput input(input_, reading_);
    const int count = input.count();
    const int first = reading_.firstPage();
    common_.checkOutputs(ResultPaths{output_, truth_, {}, {}, first}.files(count), {input_, lambdaMap_});
    sensor_.lambda = shared_.lambda;
    sensor_.lambdaMap = readSideImage(lambdaMap_);
    sensor_.bayer = shared_.bayer;
    sensor_.isSigned = shared_.isSigned;
    sensor_.centered = shared_.centered;

    OutputSet outputs = common_.outputs();
    std::optional<ImageOutput> folded;
    std::optional<ImageOutput> truth;
    if (!truth_.empty()) truth.emplace(outputs, truth_, WriteOptions(), count, first);
    for (int page = 0; page < count; ++page) {
      Warnings warnings;
      const Image scene = input.read(page, warnings);
      writing_ = writingFor(output_, writing_, scene.source);
      if (page == 0 && lambdaMap_.empty()) noteIfRateIsLost(output_, writing_);
      if (!folded) folded.emplace(outputs, output_, writing_, count, first);
      const Capture capture = expose(scene, input.name(page), page, warnings);
      folded->add(codesOf(capture.folded, scene), warnings);
      if (truth) truth->add(imageOf(capture.truth, scene), warnings);
      if (page + 1 == count) outputs.commit();
      warnAll(warnings);
      Json json;
      json.set("input", input_.string()).set("output", output_.string());
      describeSize(capture.folded, json);
      if (common_.json) print(warnings.describe(json.set("lambda", inRgbOrder(sensor_.lambda))).line());
    }
    return Exit::Done;
  }

 private:
  bool integerOutput() const {
    return isInteger(storedDepth(output_, writing_, CV_32F)) && writing_.scale == 0;
  }

  double largestRate() const {
    const std::vector<double>& lambda = sensor_.lambda;
    return lambda.empty() ? survey(sensor_.lambdaMap).maximum
                          : *std::max_element(lambda.begin(), lambda.end());
  }

  Capture expose(const Image& scene, const std::string& name, int page, Warnings& warnings) {
    checkSideImage(sensor_.lambdaMap, lambdaMap_, scene.pixels, name);
    const bool wholeRates = std::all_of(sensor_.lambda.begin(), sensor_.lambda.end(),
                                        [](double rate) { return rate == std::floor(rate); });
    sensor_.whole = round_ || (wholeRates && (holdsCounts(scene) || integerOutput()));
    Sensor sensor = sensor_;
    sensor.seed ^= page << 15;
    Capture capture = naming(name, [&] { return fold(scene.pixels, sensor); });
    const Survey values = survey(capture.truth);
    if (!holdsCounts(scene) && values.maximum < largestRate() / 2 && values.minimum > -largestRate() / 2) {
      warnings.add("nothing-folds", concat(name, ": nothing folds, as the brightest value is ",
                                           static_cast<float>(values.maximum), "; raise --gain"));
    }
    return capture;
  }

  Image imageOf(const cv::Mat& pixels, const Image& scene) const {
    Image image = unfoldedImage(scene, pixels, sensor_.lambda);
    image.counts = sensor_.whole;
    return image;
  }

  /// Whole codes get the smallest unsigned depth that holds the rate, as a sensor's would.
  Image codesOf(const cv::Mat& folded, const Image& scene) const {
    Image image = imageOf(folded, scene);
    if (std::isfinite(sensor_.clip))
      image.whiteLevel = sensor_.whole ? std::rint(sensor_.clip) : sensor_.clip;
    const Survey codes = survey(folded);
    // Noise after the fold goes below 0, where a format without negative numbers clips as a converter does.
    const bool mayBeNegative = sensor_.centered || (sensor_.noiseAfterFold > 0 && !integerOutput());
    if (!sensor_.whole || mayBeNegative || codes.fraction != 0 || codes.nans > 0) return image;
    const double top = std::max(largestRate() - (sensor_.noiseAfterFold > 0 ? 0 : 1), codes.maximum);
    if (top > 65535) return image;
    const int depth = top <= 255 ? CV_8U : CV_16U;
    cv::Scalar factors = cv::Scalar::all(1);
    if (hasAlpha(folded)) factors[folded.channels() - 1] = opaqueOf(depth) / opaqueOf(image);
    cv::multiply(folded, factors, image.pixels, 1, depth);
    image.opaque = 0;
    return image;
  }

  std::filesystem::path input_;
  std::filesystem::path output_;
  std::filesystem::path truth_;
  std::filesystem::path lambdaMap_;
  /// The options that mean the same to unfolding.
  Options shared_;
  Sensor sensor_;
  bool round_ = false;
  Reading reading_;
  WriteOptions writing_;
  CommonOptions common_;
};

}  // namespace

std::unique_ptr<Command> createFold() {
  return std::make_unique<Fold>();
}

}  // namespace unfold::cli
