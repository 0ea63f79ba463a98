#include <cmath>

#include "commands/commands.hpp"
#include "job/rate.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/image_files.hpp"
#include "support/tone_map.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/rate.hpp"

namespace unfold::cli {
namespace {

/// Over the colour samples at which the truth is finite.
struct Errors {
  long long samples = 0;
  /// Off by half a fold or more, or without a value.
  long long wrong = 0;
  long long missing = 0;
  /// Further from whole folds off than rounding explains.
  long long incongruent = 0;
  double largest = 0;
  double squares = 0;
  double peak = 0;
  /// The truth in dim grey, with red where the result is too high, blue too low, and yellow missing.
  cv::Mat3b picture;

  double share(long long count) const { return static_cast<double>(count) / samples; }
  double psnr() const { return 10 * std::log10(peak * peak * (samples - missing) / squares); }

  void add(double value, double truth, double rate, cv::Vec3b& shown) {
    if (!std::isfinite(truth)) return;
    ++samples;
    peak = std::max(peak, std::abs(truth));
    if (!std::isfinite(value)) {
      ++missing;
      ++wrong;
      shown = {0, 220, 255};
      return;
    }
    const double error = value - truth;
    largest = std::max(largest, std::abs(error));
    squares += error * error;
    incongruent += std::abs(std::remainder(error, rate)) > 0.01 * rate ? 1 : 0;
    if (std::abs(error) < rate / 2) return;
    ++wrong;
    shown = error > 0 ? cv::Vec3b(40, 40, 255) : cv::Vec3b(255, 140, 30);
  }
};

Errors measure(const cv::Mat& result, const cv::Mat& truth, const RateField& rates) {
  Errors errors;
  const int colours = colourChannels(truth);
  cv::Mat grey;
  cv::extractChannel(toneMap(truth), grey, colours / 2);
  cv::merge(std::vector<cv::Mat>(3, grey / 2), errors.picture);
  cv::Mat found;
  cv::Mat wanted;
  for (int y = 0; y < truth.rows; ++y) {
    result.row(y).convertTo(found, CV_64F);
    truth.row(y).convertTo(wanted, CV_64F);
    for (int x = 0; x < truth.cols; ++x) {
      for (int c = 0; c < colours; ++c) {
        errors.add(found.ptr<double>(0, x)[c], wanted.ptr<double>(0, x)[c], rates(y, x, c),
                   errors.picture(y, x));
      }
    }
  }
  return errors;
}

class Compare : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("RESULT", result_, "An unfolded image");
    arguments.positional("TRUTH", truth_, "The true image, in the same units");
    arguments.libraryOption("lambda", given_).help =
        "The folding rate: one value, or R,G,B. Otherwise taken from a header";
    arguments.file("lambda-map", lambdaMap_, "A folding rate per pixel, in place of --lambda");
    arguments.file("error", picture_,
                   "A picture of the wrong folds: red too high, blue too low, yellow without a value");
    reading_.declare(arguments);
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold compare result.exr truth.png --lambda 256 --error wrong.png\n";
  }

  Exit run() override {
    if (!lambdaMap_.empty() && !given_.lambda.empty())
      throw UsageError("give --lambda or --lambda-map, not both");
    reading_.pageIsForStacks = true;
    checkFormat(picture_);
    common_.checkOutputs({picture_}, {result_, truth_, lambdaMap_});
    const std::vector<Image> images{reading_.readOne(result_), reading_.readOne(truth_)};
    const cv::Mat& result = images[0].pixels;
    const cv::Mat& truth = images[1].pixels;
    checkSameShape(result, inputName(result_), truth, inputName(truth_));
    const cv::Mat map = readSideImage(lambdaMap_);
    checkSideImage(map, lambdaMap_, truth, inputName(truth_));
    const std::vector<double> lambda =
        map.empty() ? rateForReconstructions(given_.lambda, images) : std::vector<double>();
    const Errors errors = measure(result, truth, RateField(lambda, map, truth));
    if (errors.samples == 0) fail(inputName(truth_), ": no sample is finite, so there is nothing to compare");
    if (!picture_.empty()) warnAll(writeImage(picture_, {errors.picture}));
    report(errors);
    return Exit::Done;
  }

 private:
  void report(const Errors& errors) const {
    if (errors.incongruent > 0) {
      warn(concat(percent(errors.share(errors.incongruent)),
                  " of the samples are not whole folds from the truth; check the units and --lambda"));
    }
    if (common_.json) {
      Json json;
      json.set("result", result_.string()).set("truth", truth_.string()).set("samples", errors.samples);
      json.set("wrong", errors.wrong)
          .set("wrong_share", errors.share(errors.wrong))
          .set("missing", errors.missing);
      print(json.set("incongruent", errors.incongruent)
                .set("max_error", errors.largest)
                .set("psnr", errors.psnr())
                .line());
      return;
    }
    const bool exact = errors.squares == 0 && errors.missing < errors.samples;
    print(concat("wrong folds    ", percent(errors.share(errors.wrong)), " (", errors.wrong, " of ",
                 errors.samples, " samples",
                 errors.missing > 0 ? concat(", ", errors.missing, " without a value") : "", ")\n",
                 "largest error  ", static_cast<float>(errors.largest), "\n", "PSNR           ",
                 exact ? "infinite" : cv::format("%.2f dB", errors.psnr()), "\n"));
  }

  std::filesystem::path result_;
  std::filesystem::path truth_;
  std::filesystem::path lambdaMap_;
  std::filesystem::path picture_;
  Options given_;
  Reading reading_;
  CommonOptions common_;
};

}  // namespace

std::unique_ptr<Command> createCompare() {
  return std::make_unique<Compare>();
}

}  // namespace unfold::cli
