#include "job/recipe.hpp"

#include "support/console.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"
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
  if (!dark_.empty()) {
    const Image dark = Reading{reading.options}.readOne(dark_);
    side.dark = dark.pixels;
    darkIsLeftAligned_ = dark.source.leftAligned;
  }
  if (!model_.empty()) {
    const InputFile weights(model_, 256 << 20);
    if (weights.bytes().empty()) fail(inputName(model_), ": the file is empty");
    options.model.assign(weights.bytes().begin(), weights.bytes().end());
  }
  // Compressing floats would take longer than this preset's unfolding.
  if (options.preset == Preset::Fast && writing.compression.empty()) writing.compression = "fast";
  warnOfIdleOptions();
}

void Recipe::warnOfIdleOptions() const {
  for (const char* name : {"band", "bounds", "band-noise", "literal"}) {
    if (options.method == Method::Auto && getOption(options, name) != getOption({}, name))
      warn(concat("--", name, " does nothing without --method spectral"));
  }
  const ReadOptions::Raw& raw = reading.options.raw;
  if (raw.size.empty() && (raw.mipi || raw.bigEndian || raw.stride != 0))
    warn("--mipi, --endian and --stride do nothing without --raw");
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
  if (!dark_.empty() && reading.options.bits > 0 && image.source.leftAligned != darkIsLeftAligned_) {
    fail(name, " and ", inputName(dark_), ": the codes of only one look left-aligned; give --bit-align");
  }
  Options chosen = options;
  rate.applyTo(chosen);
  const auto add = [&](const char* code, const std::string& warning) {
    if (!warning.empty()) warnings.add(code, concat(name, ": ", warning));
  };
  if (!image.loss.empty())
    add("lossy-input",
        concat("saved lossily (", image.loss, "), which damages the codes at every fold edge"));
  if (rate.origin == Rate::Origin::Option && !image.lambda.empty() && image.lambda != rate.lambda)
    add("header-differs",
        concat("the header says lambda ", rateText(image.lambda), ", not ", rateText(rate.lambda)));
  if (rate.origin != Rate::Origin::Option && rate.origin != Rate::Origin::Map) {
    // The rate may be that of another frame.
    const Rate own = rateOfImage(image, name, options);
    if (own.origin != Rate::Origin::Codes && own.lambda != rate.lambda) {
      fail(name, ": ", own.describe(), ", but the other frames have ", rateText(rate.lambda),
           "; give --lambda, or unfold it by itself");
    }
  }
  if (rate.origin == Rate::Origin::Codes) add("left-aligned", alignmentHint(image));
  return chosen;
}

}  // namespace unfold::cli
