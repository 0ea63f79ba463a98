#pragma once

#include <filesystem>
#include <string>

#include "job/recipe.hpp"
#include "job/result_files.hpp"

namespace unfold::cli {

/// One image on its way from an input to the outputs.
struct Frame {
  /// What messages call it.
  std::string name;
  /// Negative unless it is one of several in its file.
  int page = -1;
  Image folded;
  Rate rate;
  Options options;
  /// Where Options::whiteLevel came from: "option", "header", or else "estimate".
  std::string whiteLevelFrom;
  /// The output holds whole counts, so values that are filled in between them must be rounded().
  bool storedAsCounts = false;
  Result result;
  Warnings warnings;
  double readSeconds = 0;
  double unfoldSeconds = 0;
  double writeSeconds = 0;

  /// Reads image `index` of `input`.
  Frame(ImageInput& input, int index);

  /// Checks the image against the recipe and the rate, and chooses the library's options.
  void prepare(const Recipe& recipe, const Rate& chosen, const std::filesystem::path& output);
  /// Sets `result` to what `work` returns. Errors and the result's warnings get the frame's name.
  void unfoldWith(const std::function<Result()>& work);
  void write(ResultFiles& files);

  /// Adds what --json says of an unfolded frame.
  void describe(Json& json) const;
  /// Prints the warnings, the summary, and if asked `json` with what describe() adds.
  void report(Json json, bool printJson) const;
  /// "768x512, 12% folded, up to 3 folds".
  std::string summary() const;
};

cv::Mat rounded(const cv::Mat& pixels);

/// That of rateOfImage().
Rate rateOfFrame(const Frame& frame, const Recipe& recipe);
/// The given rate, or each frame's own. A frame may be too dark for its codes to show the rate, so those that
/// go by their codes share one.
std::vector<Rate> ratesOfFrames(const std::vector<Frame>& frames, const Recipe& recipe);

}  // namespace unfold::cli
