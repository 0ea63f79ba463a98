#include "job/rate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "samples.hpp"
#include "support/arguments.hpp"
#include "support/text.hpp"

namespace unfold::cli {

std::string Rate::originName() const {
  constexpr const char* kNames[] = {"option", "map", "header", "depth", "codes"};
  return kNames[static_cast<int>(origin)];
}

std::string Rate::describe() const {
  constexpr const char* kReasons[] = {"", " at most", ", from the header", ", assumed from the bit depth",
                                      ", assumed as the power of two above the codes"};
  return concat("lambda ", rateText(lambda), kReasons[static_cast<int>(origin)]);
}

std::vector<double> inRgbOrder(std::vector<double> lambda) {
  std::reverse(lambda.begin(), lambda.end());
  return lambda;
}

std::string rateText(const std::vector<double>& lambda) {
  std::string text;
  for (const double rate : inRgbOrder(lambda)) text += concat(text.empty() ? "" : ",", rate);
  return text;
}

std::optional<Rate> rateOfFile(const Image& image, bool centered) {
  if (!image.lambda.empty()) return Rate{image.lambda, Rate::Origin::Header};
  if (!holdsCounts(image)) return std::nullopt;
  if (image.bits > 0) return Rate{{std::exp2(image.bits)}, Rate::Origin::Depth};
  if (image.pixels.elemSize1() == 1) return Rate{{256}, Rate::Origin::Depth};
  const Survey found = survey(image.pixels);
  const double needed = centered ? 2 * std::max(found.maximum + 1, -found.minimum) : found.maximum + 1;
  return Rate{{std::exp2(std::ceil(std::log2(std::max(needed, 1.0))))}, Rate::Origin::Codes};
}

Rate rateOfImage(const Image& image, const std::string& name, bool centered) {
  const std::optional<Rate> rate = rateOfFile(image, centered);
  if (!rate) fail(name, ": float samples, and no folding rate in the header; give --lambda");
  return *rate;
}

std::vector<double> rateForReconstructions(const std::vector<double>& given,
                                           const std::vector<Image>& images) {
  if (!given.empty()) return given;
  for (const Image& image : images) {
    if (!image.lambda.empty()) return image.lambda;
  }
  throw UsageError("--lambda is missing, and no input has a folding rate in its header");
}

std::string alignmentHint(const Image& image) {
  constexpr size_t kEnoughPixels = 64;
  if (image.pixels.depth() != CV_16U || image.bits > 0 || image.pixels.total() < kEnoughPixels) return "";
  const cv::Mat1w codes = withoutAlpha(image.pixels).reshape(1);
  unsigned used = 0;
  for (int y = 0; y < codes.rows && used % 4 == 0; ++y) {
    for (int x = 0; x < codes.cols; ++x) used |= codes(y, x);
  }
  // A few distinct codes can share low zeros by chance.
  if (used % 4 != 0 || std::popcount(used) < 6 || used < 1U << 15) return "";
  const int bits = 16 - std::countr_zero(used);
  return concat("every code is a multiple of ", 1 << (16 - bits), ", as left-aligned ", bits,
                "-bit codes are; --bits ", bits, " reads them as such");
}

std::string otherRateHint(const Image& image, const Options& options) {
  if (options.lambda.empty()) return "";
  const double rate = *std::max_element(options.lambda.begin(), options.lambda.end());
  const Survey found = survey(image.pixels);
  const double low = options.centered ? found.minimum : 0;
  const double span = found.maximum - low + (holdsCounts(image) ? 1 : 0);
  if (span <= 0 || rate - span < 1e-3 * rate) return "";

  // A fold edge joins the highest codes to the lowest.
  const cv::Mat samples = withoutAlpha(image.pixels).reshape(1);
  const int neighbour = options.bayer == Bayer::None ? colourChannels(image.pixels) : 2;
  constexpr double kTopShare = 0.05;
  double edges = 0;
  double nearTop = 0;
  cv::Mat1f row;
  for (int y = 0; y < samples.rows; ++y) {
    samples.row(y).convertTo(row, CV_32F, 1 / span, -low / span);
    for (int i = neighbour; i < row.cols; ++i) {
      edges += std::abs(row(i) - row(i - neighbour)) > 1 - 2 * kTopShare ? 1 : 0;
      nearTop += row(i) > 1 - kTopShare ? 1 : 0;
    }
  }
  const double expectedAbove = nearTop * (rate - span) / (kTopShare * span);
  if (edges < std::max(16.0, 0.02 * nearTop) || expectedAbove < 30) return "";
  return concat("the codes wrap around at about ", static_cast<float>(span), ", not at lambda ", rate,
                "; check --lambda");
}

}  // namespace unfold::cli
