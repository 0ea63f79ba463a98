#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "job/recipe.hpp"
#include "unfold/tone_map.hpp"

namespace unfold::cli {

/// Where the results of one input go. Each but the image may be empty.
struct ResultPaths {
  std::filesystem::path image;
  std::filesystem::path confidence;
  std::filesystem::path folds;
  std::filesystem::path preview;
  /// As for ImageOutput. In names that come from a file's, %d is only text.
  int first = 0;

  /// Declares --confidence, --folds and --preview, as files or as folders.
  void declare(Arguments& arguments, bool asFolders = false);
  /// All the files written for `count` images.
  std::vector<std::filesystem::path> files(int count) const;
  /// Throws UsageError unless each has a format that can be written.
  void checkFormats(const WriteOptions& writing) const;
};

/// The unfolded `pixels` with the meaning and attributes of the image that they came from.
Image unfoldedImage(const Image& folded, const cv::Mat& pixels, const std::vector<double>& lambda);

/// Writes the results of the `count` images of one input.
class ResultFiles {
 public:
  ResultFiles(const ResultPaths& paths, const Recipe& recipe, int count, std::string madeWith = "");

  void add(const Image& folded, const Result& result, const Rate& rate, Warnings& warnings);
  /// Takes further files, which appear with these.
  OutputSet& outputs() { return outputs_; }
  /// All appear, or none.
  void commit() { outputs_.commit(); }

 private:
  ResultPaths paths_;
  std::string madeWith_;
  OutputSet outputs_;
  ImageOutput image_;
  std::optional<ImageOutput> confidence_;
  std::optional<ImageOutput> folds_;
  std::optional<ImageOutput> preview_;
  ToneMapper film_;
};

}  // namespace unfold::cli
