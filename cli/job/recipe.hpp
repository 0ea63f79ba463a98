#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "job/rate.hpp"
#include "support/common_options.hpp"
#include "support/image_files.hpp"
#include "unfold/recover.hpp"

namespace unfold::cli {

/// How to read, unfold and write each image: the options that the main job and a batch share.
class Recipe {
 public:
  Options options;
  SideInfo side;
  Reading reading;
  WriteOptions writing;
  CommonOptions common;
  bool strict = false;
  /// Each frame is unfolded with the help of those before it.
  bool sequence = false;

  void declare(Arguments& arguments, const std::string& formatHelp);
  /// The side images and the model, which are inputs too.
  std::vector<std::filesystem::path> files() const;
  /// Reads those files.
  void load();

  /// That of --lambda or --lambda-map.
  std::optional<Rate> givenRate() const;
  /// The library's options for `image`, with warnings about it. Throws if it does not fit the rate or a side
  /// image.
  Options optionsFor(const Image& image, const std::string& name, const Rate& rate, Warnings& warnings) const;

 private:
  void warnOfIdleOptions() const;

  std::filesystem::path anchors_;
  std::filesystem::path mask_;
  std::filesystem::path lambdaMap_;
  std::filesystem::path dark_;
  std::filesystem::path model_;
  bool darkIsLeftAligned_ = false;
};

}  // namespace unfold::cli
