#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unfold/converter.hpp"
#include "unfold/rate.hpp"

// The folding rate that a file tells.

namespace unfold::cli {

/// Rates in the order R, G, B, in which users type and read them.
std::vector<double> inRgbOrder(std::vector<double> lambda);
std::string rateText(const std::vector<double>& lambda);

/// That of the options, or else of the file's header, or else the one that the library infers. Nothing for
/// float samples without either.
std::optional<Rate> rateOfFile(const Image& image, Options options);
/// The same, or an error that asks for --lambda.
Rate rateOfImage(const Image& image, const std::string& name, const Options& options);

/// One rate for many images whose own rates come from their codes. Any of them may be too dark to show it.
class CodeSurvey {
 public:
  /// `order` settles ties, so that the order of the calls does not matter.
  void add(const Image& image, long long order);
  /// That of an image that has the codes of them all. At least one must have been added.
  Rate rate(const Options& options) const;

 private:
  /// The image with the widest range of codes, which is the likeliest to have fold edges.
  cv::Mat widest_;
  std::pair<double, long long> rank_{-1, 0};
  double minimum_ = HUGE_VAL;
  double maximum_ = -HUGE_VAL;
};

/// `given` unless it is empty, and otherwise the first rate among the headers. Throws if there is none.
std::vector<double> rateForReconstructions(const std::vector<double>& given,
                                           const std::vector<Image>& images);

/// Advice, if the codes pass the rate but would fit it above an offset. Otherwise empty.
std::string offsetHint(const Image& image, const Options& options);
/// Advice, if the codes of a 16-bit image look left-aligned. Otherwise empty.
std::string alignmentHint(const Image& image);

}  // namespace unfold::cli
