#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "unfold/export.hpp"

namespace unfold {

/// Speed against accuracy.
enum class Preset { Fast, Default, Best };

/// Auto is for real photographs. Spectral is the published method, for band-limited images.
enum class Method { Auto, Spectral };

/// The colours of a mosaic's top left 2x2 pixels, row by row.
enum class Bayer { None, RGGB, BGGR, GRBG, GBRG };

/// How to unfold. `optionTable()` has the name, range and help of each field that users can type.
struct Options {
  /// The folding rate in the input's units: one value, or one per colour channel in the image's order.
  std::vector<double> lambda;
  Preset preset = Preset::Default;
  Method method = Method::Auto;
  /// Spectral method: the number K of Laplacian eigenvectors in the image, as a share of its pixels.
  double band = 0.57;
  /// Spectral method: bounds on the coefficients by rising eigenvalue, in units of lambda. Those not given
  /// fall as 1/i from the last one. Empty estimates them from the image.
  std::vector<double> bounds;
  /// Spectral method: the samples' standard error in units of lambda. Above zero, `literal` is penalised.
  double bandNoise = 0;
  /// Spectral method: solve the paper's own L1 program, and not the variant that succeeds more often.
  bool literal = false;
  /// The tolerances of the partitions, in units of lambda. Empty chooses them.
  std::vector<double> epsilon;
  /// The scene's darkest value in the input's units, to within half a fold. Negative if unknown.
  double darkLevel = -1;
  /// No sample is above this fold. It lifts the image only if nothing else fixes the level. Negative if
  /// unknown.
  int maxFold = -1;
  /// The scene may be negative.
  bool isSigned = false;
  /// The input lies in [-lambda/2, lambda/2).
  bool centered = false;
  /// The share of lambda by which read noise may push a code below 0, or to lambda and above.
  double overshoot = 0;
  /// The code of a pixel without light. It is subtracted from the result, which stops at 0 unless signed.
  double blackLevel = 0;
  Bayer bayer = Bayer::None;
  /// Return a mosaic as a BGR image. Its fold numbers and confidence stay mosaics.
  bool demosaic = false;
  /// Give unobserved samples values from their neighbours, in place of NaN.
  bool fill = false;

  /// The bytes of a weights file. Empty uses the built-in model.
  std::vector<unsigned char> model;
  /// Return CV_64F instead of CV_32F, whose whole counts end at 2^24.
  bool doublePrecision = false;
  /// Return the fold numbers of each member of the vote as well.
  bool keepMembers = false;

  /// The value at which the sensor stops resetting and saturates, before any black level is taken off. No
  /// sample is above it, and flat tops are at it. Negative to have it estimated.
  double whiteLevel = -1;
  /// The sensor's noise has the variance shotNoise * value + readNoise^2. Negative to have them estimated.
  double shotNoise = -1;
  double readNoise = -1;
  /// Replace doubtful samples by the best estimate of the picture, which need not be congruent with the
  /// input. Sure samples, the fold numbers and the confidence stay as they are.
  bool conceal = false;
};

/// The one declaration of an option, from which every front end takes it.
struct OptionInfo {
  enum class Kind { Flag, Integer, Number, Numbers, Choice };

  std::string_view name;  ///< As on the command line, without dashes in front: "max-fold".
  Kind kind;
  std::string_view help;
  double minimum = 0;  ///< The range of Integer, Number and Numbers, ends included.
  double maximum = 0;
  std::vector<std::string_view> choices = {};
};

UNFOLD_API std::span<const OptionInfo> optionTable();

/// Sets an option from text: "true" or "false", a choice, a number, or numbers between commas.
/// Throws cv::Exception naming the option, the value and the rule.
UNFOLD_API void setOption(Options& options, std::string_view name, std::string_view text);

/// The text from which `setOption` would restore the option exactly. That of `Options{}` is its default.
UNFOLD_API std::string getOption(const Options& options, std::string_view name);

/// Throws if a field is outside its declared range, or if two fields cannot go together.
UNFOLD_API void checkOptions(const Options& options);

/// How a front end's users type an option: --dark-level, dark_level, or dark-level as in the table.
enum class Spelling { Flag, Keyword, Name };

/// The library's errors and warnings name options by their C++ fields, between backticks: `darkLevel`.
/// This rewrites those names, and nothing else, for another front end.
UNFOLD_API std::string respell(std::string_view message, Spelling spelling);

}  // namespace unfold
