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
#include "unfold/files.hpp"
#include "unfold/options.hpp"
#include "unfold/pixels.hpp"

// Image files, with the sensor's codes intact: no gamma, colour transform or rotation is ever applied.
// The path "-" stands for standard input or output. Errors are cv::Exception, whose `err` names the file and
// the cause. A header that claims more than kMaxPixels or kMaxPages is refused before any large
// allocation.

namespace unfold {

/// The most images in one file.
inline constexpr int kMaxPages = 1 << 16;

/// What a reader noticed about a file. Writers ignore it, but for WriteOptions::keepSamples.
struct Source {
  std::string format;      ///< "png", "exr", "tiff", "npy", "npz", "pnm", "pfm", "hdr" or "raw".
  std::string sampleType;  ///< As stored: "uint16", "float16".
  /// The codes lay in the top bits of their samples, and were shifted down.
  bool leftAligned = false;
  /// The parts, views and layers of an EXR, or the arrays of an NPZ, if it has several, and the one that was
  /// read.
  std::vector<std::string> parts;
  std::string part;
  /// The rest of the header as names and values, for a person to read.
  std::vector<std::pair<std::string, std::string>> details;
  std::vector<std::string> warnings;
  /// Nothing in the file shows whether the codes are left-aligned, so ReadOptions::darkAlign has decided.
  bool alignmentOpen = false;
  /// The mosaic that a raw frame's pixel format names.
  Bayer bayer = Bayer::None;
  /// Pages with the same number are one film. Each channel of a stack has its own, as does each slice if
  /// the stack has time too.
  int film = 0;
  /// One for each warning, like Summary::warningCodes.
  std::vector<std::string> warningCodes = {};
};

/// Pixels with their meaning.
struct Image {
  /// Grey, grey and alpha, BGR or BGRA, of any depth. Samples that the file marks as no data are NaN.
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
  /// EXR attributes, PNG text chunks or TIFF tags, which are written again to a file of the same format.
  std::any attributes = {};
  Source source = {};
  /// Like Options::whiteLevel.
  double whiteLevel = -1;
  /// It was unfolded with Options::conceal, so it need not be congruent with the sensor's codes.
  bool concealed = false;
  /// One line on what it was made from, and how. `unfold batch` knows its finished work by it.
  std::string madeWith = {};
  /// Above 1 if the file held this page, and those beside it, as that many channels of one image. TIFF and
  /// NPY files get them together again.
  int planes = 1;
  /// It came from an array that has its channels first, and an NPY file gets them so.
  bool channelsFirst = false;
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

  /// Whether the second of two channels, or the fourth of four, is alpha. If not, each channel is a grey
  /// page, as are those of a file with more than four. Auto believes the file, or else looks for fold edges.
  enum class Alpha { Yes, No, Auto };

  /// The layout of a file that has no header. It may hold several frames.
  struct Raw {
    cv::Size size;  ///< Empty if no file is raw.
    bool bigEndian = false;
    bool mipi = false;  ///< Packed as MIPI CSI-2 RAW10, RAW12 or RAW14.
    int stride = 0;     ///< Bytes from one row to the next. 0 is no padding.
    /// A pixel format of GenICam or FFmpeg, such as "Mono12p", "BayerRG10Packed" or "rgb24".
    std::string format = {};
  };

  /// The name or index of an EXR part, view or layer, or of an NPZ's array. Empty is the main picture.
  std::string part;
  /// The significant bits of integer samples, in place of the header's. A raw file needs it or a pixel
  /// format; there, 32 is float.
  int bits = 0;
  Align align = Align::Auto;
  Raw raw;
  /// What Align::Auto takes for a file that is too dark to tell. Auto is Right, with a warning.
  Align darkAlign = Align::Auto;
  Alpha alpha = Alpha::Yes;
  /// NumPy arrays are (C, H, W) or (N, C, H, W).
  bool channelsFirst = false;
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
  /// The pixels are as they were read. They get back the sample type of Image::source where the format has
  /// it, such as half or uint32, and a TIFF's no-data value and calibration.
  bool keepSamples = false;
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
  /// The file appears with the others of `outputs`, at their commit().
  ImageWriter(OutputSet& outputs, const std::filesystem::path& path, const WriteOptions& options = {},
              int pages = 1);

  /// Returns warnings about what could not be kept.
  std::vector<std::string> add(const Image& image);
  /// One for each warning of the last add(), like Summary::warningCodes.
  const std::vector<std::string>& warningCodes() const;
  void commit();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The length of one frame in the layout of `options.raw`.
UNFOLD_API std::size_t rawFrameBytes(const ReadOptions& options);
/// The frame in that many bytes, whatever they start with.
UNFOLD_API Image decodeRawFrame(std::string_view bytes, const ReadOptions& options);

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
