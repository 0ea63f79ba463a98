#include "job/recipe.hpp"

#include "file_errors.hpp"
#include "samples.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {

void Recipe::declare(Arguments& arguments, const std::string& formatHelp) {
  arguments.group("Unfolding");
  arguments.libraryOptions(options);
  arguments.file("model", model_, "Weights to use in place of the built-in model");
  arguments.group("Side information");
  arguments.file("anchors", anchors_,
                 "Known fold numbers. An integer image holds the number plus one, and 0 for unknown; a float "
                 "image holds the number, or NaN");
  arguments.file("mask", mask_, "An image in which 0 marks the unobserved pixels");
  arguments.file("lambda-map", lambdaMap_, "A folding rate per pixel, in place of --lambda");
  arguments.file("dark", dark_,
                 "An exposure without light, read like the input and subtracted from the result");
  reading.declare(arguments);
  declareWriting(arguments, writing, formatHelp);
  common.declare(arguments);
  arguments.flag("strict", strict, "Exit with status 3 if a result is doubtful");
}

std::vector<std::filesystem::path> Recipe::files() const {
  return {anchors_, mask_, lambdaMap_, dark_, model_};
}

void Recipe::load() {
  if (!lambdaMap_.empty() && !options.lambda.empty())
    throw UsageError("give --lambda or --lambda-map, not both");
  side.anchors = readSideImage(anchors_);
  side.mask = readSideImage(mask_);
  side.lambdaMap = readSideImage(lambdaMap_);
  if (!dark_.empty()) side.dark = Reading{reading.options}.readOne(dark_).pixels;
  if (!model_.empty()) {
    const InputFile weights(model_, 256 << 20);
    if (weights.bytes().empty()) fail(inputName(model_), ": the file is empty");
    options.model.assign(weights.bytes().begin(), weights.bytes().end());
  }
  // Compressing floats would take longer than this preset's unfolding.
  if (options.preset == Preset::Fast && writing.compression.empty()) writing.compression = "fast";
}

std::optional<Rate> Recipe::givenRate() const {
  if (!side.lambdaMap.empty()) return Rate{{survey(side.lambdaMap).maximum}, Rate::Origin::Map};
  if (!options.lambda.empty()) return Rate{options.lambda, Rate::Origin::Option};
  return std::nullopt;
}

Options Recipe::optionsFor(const Image& image, const std::string& name, const Rate& rate,
                           Warnings& warnings) const {
  checkSideImage(side.anchors, anchors_, image.pixels, name);
  checkSideImage(side.mask, mask_, image.pixels, name);
  checkSideImage(side.lambdaMap, lambdaMap_, image.pixels, name);
  checkSideImage(side.dark, dark_, image.pixels, name);
  Options chosen = options;
  if (rate.origin != Rate::Origin::Map) chosen.lambda = rate.lambda;
  const auto add = [&](const std::string& warning) {
    if (!warning.empty()) warnings.push_back(concat(name, ": ", warning));
  };
  if (!image.loss.empty())
    add(concat("saved lossily (", image.loss, "), which damages the codes at every fold edge"));
  if (rate.origin != Rate::Origin::Map && !image.lambda.empty() && image.lambda != rate.lambda) {
    const std::string clash =
        concat("the header says lambda ", rateText(image.lambda), ", not ", rateText(rate.lambda));
    if (rate.origin != Rate::Origin::Option)
      fail(name, ": ", clash, " as for the other frames; unfold it by itself");
    add(clash);
  }
  if (rate.origin == Rate::Origin::Codes) add(alignmentHint(image));
  if (rate.origin != Rate::Origin::Header) add(otherRateHint(image, chosen));
  return chosen;
}

}  // namespace unfold::cli
