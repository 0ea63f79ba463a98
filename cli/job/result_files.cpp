#include "job/result_files.hpp"

#include "unfold/converter.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

/// Fold numbers in the encoding that --anchors reads.
Image foldImage(const cv::Mat& folds, const fs::path& path) {
  const bool integer = isInteger(storedDepth(path, {}, CV_32F));
  cv::Mat numbers;
  folds.reshape(1).convertTo(numbers, CV_32F, 1, integer ? 1 : 0);
  const cv::Mat unknown = folds.reshape(1) == kUnknownFold;
  if (integer && cv::countNonZero((numbers < 1) & ~unknown) > 0) {
    fail(path.string(), ": an integer image cannot hold negative fold numbers; write EXR, TIFF or NPY");
  }
  numbers.setTo(integer ? 0 : NAN, unknown);
  return {numbers.reshape(folds.channels())};
}

}  // namespace

void ResultPaths::declare(Arguments& arguments, bool asFolders) {
  const std::string valueName = asFolders ? "DIR" : "FILE";
  arguments.group("Further outputs");
  arguments.file("preview", preview, "A tone-mapped 8-bit picture to look at").valueName = valueName;
  arguments
      .file("confidence", confidence,
            "The probability that each fold number is right: 0 to 1 in float, 0 to 65535 in PNG")
      .valueName = valueName;
  arguments.file("folds", folds, "The fold numbers, encoded as for --anchors").valueName = valueName;
}

std::vector<fs::path> ResultPaths::files(int count) const {
  std::vector<fs::path> all;
  for (const fs::path& path : {image, confidence, folds, preview}) {
    if (path.empty()) continue;
    const std::vector<fs::path> names = ImageOutput::files(path, count, first);
    all.insert(all.end(), names.begin(), names.end());
  }
  return all;
}

void ResultPaths::checkFormats(const WriteOptions& writing) const {
  checkFormat(image, writing);
  for (const fs::path& path : {confidence, folds, preview}) checkFormat(path);
}

Image unfoldedImage(const Image& folded, const cv::Mat& pixels, const std::vector<double>& lambda) {
  return {.pixels = pixels,
          .lambda = lambda,
          .counts = holdsCounts(folded),
          .opaque = opaqueOf(folded),
          .attributes = folded.attributes,
          .planes = folded.planes,
          .channelsFirst = folded.channelsFirst};
}

ResultFiles::ResultFiles(const ResultPaths& paths, const Recipe& recipe, int count, std::string madeWith)
    : paths_(paths),
      madeWith_(std::move(madeWith)),
      outputs_(recipe.common.outputs()),
      image_(outputs_, paths.image, recipe.writing, count, paths.first) {
  if (!paths.confidence.empty())
    confidence_.emplace(outputs_, paths.confidence, WriteOptions(), count, paths.first);
  if (!paths.folds.empty()) folds_.emplace(outputs_, paths.folds, WriteOptions(), count, paths.first);
  if (!paths.preview.empty()) preview_.emplace(outputs_, paths.preview, WriteOptions(), count, paths.first);
}

void ResultFiles::add(const Image& folded, const Result& result, const Rate& rate, Warnings& warnings) {
  Image unfolded = unfoldedImage(folded, result.image, rate.lambda);
  unfolded.concealed = result.summary.concealed;
  unfolded.madeWith = madeWith_;
  image_.add(unfolded, warnings);
  // Windows, axes and georeferencing must match those of the image that it describes.
  const auto addBeside = [&](ImageOutput& output, const Image& values) {
    Image image{.pixels = values.pixels,
                .madeWith = madeWith_,
                .planes = folded.planes,
                .channelsFirst = folded.channelsFirst};
    if (folded.source.format != "png") image.attributes = folded.attributes;
    output.add(image, warnings);
  };
  if (confidence_) addBeside(*confidence_, shareImage(result.confidence, paths_.confidence));
  if (folds_) addBeside(*folds_, foldImage(result.folds, paths_.folds));
  if (preview_) preview_->add({film_.next(result.image, std::ranges::max(rate.lambda))}, warnings);
}

}  // namespace unfold::cli
