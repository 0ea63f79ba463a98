#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unfold/converter.hpp"
#include "unfold/options.hpp"

// Which folding rate to use, and whether the codes agree with it.

namespace unfold::cli {

struct Rate {
  enum class Origin { Option, Map, Header, Depth, Codes };

  /// For a map, its largest rate.
  std::vector<double> lambda;
  Origin origin = Origin::Option;

  /// "option", "map", "header", "depth" or "codes".
  std::string originName() const;
  /// "lambda 256, assumed from the bit depth".
  std::string describe() const;
};

/// Rates in the order R, G, B, in which users type and read them.
std::vector<double> inRgbOrder(std::vector<double> lambda);
std::string rateText(const std::vector<double>& lambda);

/// The rate that a file's header or bit depth states, or else the smallest power of two above its codes.
/// Nothing for float samples.
std::optional<Rate> rateOfFile(const Image& image, bool centered);
/// The same, or an error that asks for --lambda.
Rate rateOfImage(const Image& image, const std::string& name, bool centered);

/// `given` unless it is empty, and otherwise the first rate among the headers. Throws if there is none.
std::vector<double> rateForReconstructions(const std::vector<double>& given,
                                           const std::vector<Image>& images);

/// Advice, if the codes of a 16-bit image look left-aligned. Otherwise empty.
std::string alignmentHint(const Image& image);
/// A warning, if the codes wrap around well short of `lambda`. Otherwise empty.
std::string otherRateHint(const Image& image, const Options& options);

}  // namespace unfold::cli
