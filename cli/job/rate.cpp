#include "job/rate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "support/arguments.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"

namespace unfold::cli {

std::vector<double> inRgbOrder(std::vector<double> lambda) {
  std::reverse(lambda.begin(), lambda.end());
  return lambda;
}

std::string rateText(const std::vector<double>& lambda) {
  std::string text;
  for (const double rate : inRgbOrder(lambda)) text += concat(text.empty() ? "" : ",", rate);
  return text;
}

std::optional<Rate> rateOfFile(const Image& image, Options options) {
  const bool fromHeader = options.lambda.empty() && !image.lambda.empty();
  if (fromHeader) options.lambda = image.lambda;
  Rate rate = inferRate(image.pixels, options, holdsCounts(image) ? image.bits : 0, image.counts);
  if (fromHeader) rate.origin = Rate::Origin::Header;
  return rate.lambda.empty() ? std::nullopt : std::optional(rate);
}

Rate rateOfImage(const Image& image, const std::string& name, const Options& options) {
  const std::optional<Rate> rate = rateOfFile(image, options);
  if (!rate) fail(name, ": float samples, and no folding rate in the header; give --lambda");
  return *rate;
}

void CodeSurvey::add(const Image& image, long long order) {
  const Survey found = survey(image.pixels);
  if (found.nans == static_cast<long long>(image.pixels.total()) * colourChannels(image.pixels) &&
      !widest_.empty())
    return;
  minimum_ = std::min(minimum_, found.minimum);
  maximum_ = std::max(maximum_, found.maximum);
  const std::pair rank(found.maximum - found.minimum, -order);
  if (rank <= rank_) return;
  rank_ = rank;
  widest_ = image.pixels;
}

Rate CodeSurvey::rate(const Options& options) const {
  cv::Mat codes;
  withoutAlpha(widest_).convertTo(codes,
                                  widest_.depth() == CV_64F || widest_.depth() == CV_32S ? CV_64F : CV_32F);
  for (const double end : {minimum_, maximum_})
    codes.push_back(cv::Mat(1, codes.cols, codes.type(), cv::Scalar::all(end)));
  return inferRate(codes, options, 0, true);
}

std::vector<double> rateForReconstructions(const std::vector<double>& given,
                                           const std::vector<Image>& images) {
  if (!given.empty()) return given;
  for (const Image& image : images) {
    if (!image.lambda.empty()) return image.lambda;
  }
  throw UsageError("--lambda is missing, and no input has a folding rate in its header");
}

std::string offsetHint(const Image& image, const Options& options) {
  if (options.lambda.size() != 1 || options.blackLevel > 0 || options.centered) return "";
  const Survey found = survey(image.pixels);
  if (found.maximum < options.lambda[0] || found.maximum - found.minimum >= options.lambda[0]) return "";
  return concat("the codes run from ", found.minimum, " to ", found.maximum, ", so --black-level ",
                found.minimum, " or a little less would fit them");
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

}  // namespace unfold::cli
