#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "support/arguments.hpp"
#include "support/json.hpp"
#include "support/warnings.hpp"
#include "unfold/converter.hpp"

// The converter as the commands use it.

namespace unfold::cli {

/// From "1920x1080". Throws UsageError naming `option`.
cv::Size parseSize(const std::string& text, const std::string& option);

/// The options that say how to read an input.
struct Reading {
  ReadOptions options;
  /// The one page of a stack to read. Negative is all.
  int page = -1;
  /// A file with one image gives that, whatever `page` is.
  bool pageIsForStacks = false;

  void declare(Arguments& arguments);
  /// The number of the first image that is read.
  int firstPage() const { return std::max(page, 0); }
  /// The one image of a file, or that of --page.
  Image readOne(const std::filesystem::path& path, Warnings& warnings) const;
  /// Prints the warnings.
  Image readOne(const std::filesystem::path& path) const;
};

/// Declares --format, --depth, --scale and --compression.
void declareWriting(Arguments& arguments, WriteOptions& options, const std::string& formatHelp);
inline constexpr const char* kFormatHelp =
    "The format of the output, whatever its suffix; a pipe otherwise gets the input's";

/// `options`, with the format of `source` if `path` is a pipe that has none.
WriteOptions writingFor(const std::filesystem::path& path, WriteOptions options, const Source& source);
/// Throws UsageError if the suffix of `path` or the options cannot be written. An empty path passes.
void checkFormat(const std::filesystem::path& path, const WriteOptions& options = {});

/// Tells the user if the format has no header to record a folding rate in.
void noteIfRateIsLost(const std::filesystem::path& path, const WriteOptions& options);

/// The images of a file that Reading chooses.
class ImageInput {
 public:
  ImageInput(const std::filesystem::path& path, const Reading& reading);

  int count() const { return page_ >= 0 ? 1 : reader_.pages(); }
  /// Refuses a stack.
  void requireOne() const;
  /// Adds the reader's warnings to `warnings`.
  Image read(int index, Warnings& warnings);
  /// What messages call the file, or one page of a stack.
  std::string name(int index = -1) const;

 private:
  std::filesystem::path path_;
  ImageReader reader_;
  int page_;
  bool partChosen_;
};

/// Takes `count` images: into one stack, or into a file each if the name is like frame%04d.png. They appear
/// when `outputs` is committed.
class ImageOutput {
 public:
  /// The name is no pattern, whatever it looks like.
  static constexpr int kLiteral = -1;

  /// `first` is the number of the first image in a pattern, or kLiteral.
  ImageOutput(OutputSet& outputs, const std::filesystem::path& path, WriteOptions options, int count,
              int first = 0);

  /// The files that would be written.
  static std::vector<std::filesystem::path> files(const std::filesystem::path& path, int count,
                                                  int first = 0);

  void add(const Image& image, Warnings& warnings);

 private:
  OutputSet& outputs_;
  std::vector<std::filesystem::path> files_;
  WriteOptions options_;
  int pagesInFile_;
  std::optional<ImageWriter> writer_;
  int added_ = 0;
};

/// The pixels of an anchor image, mask or rate map, without alpha, and grey if the colours are equal. Empty
/// for an empty path.
cv::Mat readSideImage(const std::filesystem::path& path, bool channelsFirst = false);
/// Refuses, naming both files, a side image that does not fit `image`.
void checkSideImage(const cv::Mat& side, const std::filesystem::path& path, const cv::Mat& image,
                    const std::string& imageName);

/// Refuses, naming both files, an image whose size or colour channels are not those of `other`.
void checkSameShape(const cv::Mat& image, const std::string& name, const cv::Mat& other,
                    const std::string& otherName);

/// Values from 0 to 1 as they are stored at `path`: as they are in float, and from 0 to 65535 otherwise.
Image shareImage(const cv::Mat& shares, const std::filesystem::path& path);

/// Sets "width", "height" and "channels".
void describeSize(const cv::Mat& pixels, Json& json);

}  // namespace unfold::cli
