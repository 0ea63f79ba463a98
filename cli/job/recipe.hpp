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

  Recipe() { reading.options.alpha = ReadOptions::Alpha::Auto; }

  void declare(Arguments& arguments, const std::string& formatHelp);
  /// The side images and the model, which are inputs too.
  std::vector<std::filesystem::path> files() const;
  /// Reads those files.
  void load();

  /// Lets the dark frame, and inputs that are too dark to show how their bits are aligned, follow `source`.
  void followAlignment(const Source& source);
  /// The same for the first of these files that shows it.
  void settleAlignment(const std::vector<std::filesystem::path>& inputs);

  /// What differs from the defaults and bears on the outputs, as words like "black-level=16 ". A side image
  /// stands there as its checksum.
  std::string settings(const std::optional<Rate>& rate) const;
  /// `side`, with the plane of the dark frame that belongs to `image`.
  SideInfo sideFor(const Image& image) const;

  /// That of --lambda or --lambda-map.
  std::optional<Rate> givenRate() const;
  /// The library's options for `image`, with warnings about it. Throws if it does not fit the rate or a side
  /// image.
  Options optionsFor(const Image& image, const std::string& name, const Rate& rate, Warnings& warnings) const;

 private:
  void loadDark();
  void warnOfIdleOptions() const;

  std::filesystem::path anchors_;
  std::filesystem::path mask_;
  std::filesystem::path lambdaMap_;
  std::filesystem::path dark_;
  std::filesystem::path weights_;
  std::filesystem::path model_;
  /// The bits to drop from the dark frame if the inputs turn out to be left-aligned.
  int darkShift_ = 0;
};

}  // namespace unfold::cli
