#pragma once

#include <any>
#include <filesystem>
#include <memory>
#include <opencv2/core.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "unfold/export.hpp"
#include "unfold/pixels.hpp"

// Image files, with the sensor's codes intact: no gamma, colour transform or rotation is ever applied.
// The path "-" stands for standard input or output. Errors are cv::Exception, whose `err` names the file and
// the cause. A header that claims more than kMaxPixels, 4 channels or kMaxPages is refused before any large
// allocation.

namespace unfold {

/// The most images in one file.
inline constexpr int kMaxPages = 1 << 16;

/// What a reader noticed about a file. Writers ignore it.
struct Source {
  std::string format;      ///< "png", "exr", "tiff", "npy", "pnm", "pfm", "hdr" or "raw".
  std::string sampleType;  ///< As stored: "uint16", "float16".
  /// The codes lay in the top bits of their samples, and were shifted down.
  bool leftAligned = false;
  /// The parts, views and layers of an EXR that has several, and the one that was read.
  std::vector<std::string> parts;
  std::string part;
  /// The rest of the header as names and values, for a person to read.
  std::vector<std::pair<std::string, std::string>> details;
  std::vector<std::string> warnings;
};

/// Pixels with their meaning.
struct Image {
  /// Grey, grey and alpha, BGR or BGRA, of any depth.
  cv::Mat pixels;
  /// The folding rate: none, one, or one per colour channel in the order of `pixels`.
  std::vector<double> lambda = {};
  /// The samples are sensor counts although `pixels` is float. Integer depths always hold counts.
  bool counts = false;
  /// The significant bits of a count, if the file states them. Otherwise 0.
  int bits = 0;
  /// The alpha of an opaque pixel. 0 stands for the depth's own: 255, 65535, or 1 in float.
  double opaque = 0;
  /// The lossy step that the samples have been through, if any: "DWAA compression".
  std::string loss = {};
  /// EXR attributes or PNG text chunks, which are written again to a file of the same format.
  std::any attributes = {};
  Source source = {};
};

inline bool holdsCounts(const Image& image) {
  return image.counts || isInteger(image.pixels.depth());
}

/// The alpha of an opaque pixel.
inline double opaqueOf(int depth) {
  return depth == CV_8U ? 255 : depth == CV_8S ? 127 : depth == CV_16S ? 32767 : isInteger(depth) ? 65535 : 1;
}

inline double opaqueOf(const Image& image) {
  return image.opaque > 0 ? image.opaque : opaqueOf(image.pixels.depth());
}

struct ReadOptions {
  /// Where the significant bits lie in a wider sample. Auto is Left if any sample is too large for Right.
  enum class Align { Auto, Left, Right };

  /// The layout of a file that has no header. It may hold several frames.
  struct Raw {
    cv::Size size;  ///< Empty if no file is raw.
    bool bigEndian = false;
    bool mipi = false;  ///< Packed as MIPI CSI-2 RAW10, RAW12 or RAW14.
    int stride = 0;     ///< Bytes from one row to the next. 0 is no padding.
  };

  /// The name or index of an EXR part, view or layer. Empty is the first.
  std::string part;
  /// The significant bits of integer samples, in place of the header's. A raw file needs it; there, 32 is
  /// float.
  int bits = 0;
  Align align = Align::Auto;
  Raw raw;
};

struct WriteOptions {
  /// A suffix without its dot. Empty takes the path's, in any letter case, and PNG for "-".
  std::string format;
  /// CV_8U, CV_16U, CV_16F and so on. Negative keeps the image's depth if the format has it, and otherwise
  /// takes 16 bits or float.
  int depth = -1;
  /// Multiplies the samples, and lets them be rounded to an integer depth. 0 stores them as they are, except
  /// that counts in an EXR are divided by lambda or by their largest code. An EXR records the factor of
  /// counts, and reading undoes it.
  double scale = 0;
  /// "zip", "none", or for EXR also "rle", "zips", "piz" and the lossy "pxr24", "b44", "dwaa" and "dwab".
  /// Empty is "zip", and "fast" is "zip" for PNG and otherwise "none". Formats without compression ignore it.
  std::string compression;
};

/// Reads the images of one file, whose format is recognised by its content. For one thread at a time.
class UNFOLD_API ImageReader {
 public:
  explicit ImageReader(const std::filesystem::path& path, const ReadOptions& options = {});
  /// `bytes` must outlive the reader.
  static ImageReader fromMemory(std::string_view bytes, const ReadOptions& options = {});

  int pages() const;
  Image read(int page = 0);

 private:
  struct State;
  ImageReader() = default;
  std::shared_ptr<State> state_;
};

/// Writes the images of one file, which appears whole at commit() or not at all. Only TIFF and NPY hold
/// more than one page. A value that the file cannot hold is an error, but NaN becomes 0 with a warning.
class UNFOLD_API ImageWriter {
 public:
  explicit ImageWriter(const std::filesystem::path& path, const WriteOptions& options = {}, int pages = 1);

  /// Returns warnings about what could not be kept.
  std::vector<std::string> add(const Image& image);
  void commit();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The one image of a file. A stack is refused.
UNFOLD_API Image readImage(const std::filesystem::path& path, const ReadOptions& options = {});
/// Returns warnings about what could not be kept.
UNFOLD_API std::vector<std::string> writeImage(const std::filesystem::path& path, const Image& image,
                                               const WriteOptions& options = {});
/// The bytes of a file in `options.format`.
UNFOLD_API std::string encodeImage(const Image& image, const WriteOptions& options);

/// The depth in which writeImage() would store an image of `imageDepth`. Throws if it would refuse the path's
/// suffix or the options.
UNFOLD_API int storedDepth(const std::filesystem::path& path, const WriteOptions& options, int imageDepth);

}  // namespace unfold
