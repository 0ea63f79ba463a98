#include "unfold/compare.hpp"

#include <cmath>

#include "commands/commands.hpp"
#include "job/rate.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/image_files.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

std::string decibels(double value) {
  return std::isinf(value) ? "infinite" : std::isnan(value) ? "none" : cv::format("%.2f dB", value);
}

std::string similarity(double value) {
  return std::isnan(value) ? "none" : cv::format("%.4f", value);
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
    Comparison found;
    try {
      found = compare(result, truth, lambda, map);
    } catch (const cv::Exception& error) {
      fail(inputName(truth_), ": ", error.err);
    }
    if (!picture_.empty()) warnAll(writeImage(picture_, {found.picture}));
    report(found);
    return Exit::Done;
  }

 private:
  void report(const Comparison& found) const {
    const auto share = [&](long long count) { return static_cast<double>(count) / found.samples; };
    if (found.incongruent > 0) {
      warn(concat(
          percent(share(found.incongruent)),
          " of the samples are not whole folds from the truth, which --conceal allows; otherwise check "
          "the units and --lambda"));
    }
    if (common_.json) {
      Json json;
      json.set("result", result_.string()).set("truth", truth_.string()).set("samples", found.samples);
      json.set("wrong", found.wrong).set("wrong_share", share(found.wrong)).set("missing", found.missing);
      json.set("incongruent", found.incongruent).set("max_error", found.maxError).set("psnr", found.psnr);
      print(json.set("psnr_mu", found.psnrMu).set("ssim", found.ssim).set("ssim_mu", found.ssimMu).line());
      return;
    }
    print(concat("wrong folds    ", percent(share(found.wrong)), " (", found.wrong, " of ", found.samples,
                 " samples", found.missing > 0 ? concat(", ", found.missing, " without a value") : "", ")\n",
                 "largest error  ", static_cast<float>(found.maxError), "\n"));
    print(concat("PSNR           ", decibels(found.psnr), "\nmu-law PSNR    ", decibels(found.psnrMu),
                 "\nSSIM           ", similarity(found.ssim), "\nmu-law SSIM    ", similarity(found.ssimMu),
                 "\n"));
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
