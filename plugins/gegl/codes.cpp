// An editor keeps a sample as a share of white, so the codes are found by trying the ways in which files
// store them. The wrong way does not give whole numbers.
#include "codes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "unfold/message.hpp"
#include "unfold/pixels.hpp"
#include "unfold/recover.hpp"

namespace unfold::gegl {
namespace {

/// In counts. Half floats hold 8-bit codes to an eighth of a count, and babl's curves 16-bit ones to about
/// that.
constexpr double kRounding = 0.25;

int depthOf(const Babl* format) {
  const Babl* type = babl_format_get_type(format, 0);
  return type == babl_type("u8") ? CV_8U : type == babl_type("u16") ? CV_16U : CV_32F;
}

const char* curveOf(const Babl* format) {
  const BablModelFlag flags = babl_get_model_flags(format);
  return (flags & BABL_MODEL_FLAG_NONLINEAR) != 0    ? "'"
         : (flags & BABL_MODEL_FLAG_PERCEPTUAL) != 0 ? "~"
                                                     : "";
}

const Babl* formatLike(const Babl* source, bool grey, const char* curve, int depth) {
  const std::string colours = grey ? concat("Y", curve) : concat("R", curve, "G", curve, "B", curve);
  const char* type = depth == CV_8U ? " u8" : depth == CV_16U ? " u16" : " float";
  return babl_format_with_space(concat(colours, babl_format_has_alpha(source) != 0 ? "A" : "", type).c_str(),
                                babl_format_get_space(source));
}

/// Between RGB and BGR.
void swapColours(cv::Mat& image) {
  if (image.channels() < 3) return;
  constexpr std::array kFromTo{0, 2, 2, 0};
  const cv::Mat before = image.clone();
  cv::mixChannels(&before, 1, &image, 1, kFromTo.data(), 2);
}

/// One way to store codes: white stands for the code `white`.
struct Scale {
  double white;
  int bits;
};

/// The coarsest first, as the codes of a coarse scale may be whole on a finer one too.
std::vector<Scale> scalesToTry(int statedBits, double rate) {
  std::vector<Scale> scales;
  for (const int bits : {statedBits, 8, 10, 12, 14}) {
    if (bits == 0 || bits == 16) continue;
    scales.push_back({std::exp2(bits) - 1, bits});
    // Left-aligned in 16 bits.
    scales.push_back({65535 / std::exp2(16 - bits), bits});
  }
  // Our EXR files hold counts divided by the rate.
  scales.push_back({rate > 0 ? rate : 256, 0});
  scales.push_back({65535, 0});
  return scales;
}

/// Whether the shares of white are counts under `limit` on this scale.
bool fits(const cv::Mat& shares, double white, double limit) {
  const cv::Mat1f samples = shares.reshape(1);
  double largest = 0;
  for (const float share : samples) {
    const double count = share * white;
    if (!(count > -kRounding && count < std::min(limit, 65536.0)) ||
        std::abs(count - std::round(count)) > kRounding)
      return false;
    largest = std::max(largest, count);
  }
  // Small values are all near the whole number 0 on a scale that is too coarse.
  return largest > 2 || largest == 0;
}

cv::Mat countsOf(const cv::Mat& shares, double white) {
  cv::Mat counts;
  shares.convertTo(counts, CV_16U, white);
  return counts;
}

/// Bytes that were converted from the sRGB curve to linear light skip about half of the upper values.
bool isLinearised(const cv::Mat& shares) {
  std::array<bool, 256> isReached{};
  for (int code = 128; code < 256; ++code)
    isReached[cvRound(255 * std::pow((code / 255.0 + 0.055) / 1.055, 2.4))] = true;
  std::array<bool, 256> isUsed{};
  for (const ushort count : cv::Mat1w(countsOf(shares, 255).reshape(1))) isUsed[count] = true;
  int used = 0;
  int skipped = 0;
  for (int value = 128; value < 256; ++value) {
    used += isUsed[value] ? 1 : 0;
    skipped += isUsed[value] && !isReached[value] ? 1 : 0;
  }
  return used >= 30 && skipped < used / 10;
}

}  // namespace

bool isGrey(const Babl* format) {
  return (babl_get_model_flags(format) & BABL_MODEL_FLAG_GRAY) != 0;
}

const Babl* codeFormat(const Babl* source) {
  return formatLike(source, isGrey(source), curveOf(source), depthOf(source));
}

const Babl* floatFormat(const Babl* source, bool grey, const char* curve) {
  return formatLike(source, grey, curve, CV_32F);
}

cv::Mat readPixels(GeglBuffer* buffer, const GeglRectangle& area, const Babl* format) {
  if (1LL * area.width * area.height > kMaxPixels)
    fail("the size is ", area.width, "x", area.height, ", past the limit of ", kMaxPixels, " pixels");
  cv::Mat pixels(area.height, area.width, CV_MAKETYPE(depthOf(format), babl_format_get_n_components(format)));
  gegl_buffer_get(buffer, &area, 1, format, pixels.data, GEGL_AUTO_ROWSTRIDE, GEGL_ABYSS_NONE);
  swapColours(pixels);
  return pixels;
}

void writePixels(cv::Mat pixels, const Babl* format, const GeglRectangle& area, GeglBuffer* buffer) {
  swapColours(pixels);
  gegl_buffer_set(buffer, &area, 0, format, pixels.data, GEGL_AUTO_ROWSTRIDE);
}

Codes findCodes(GeglBuffer* buffer, const GeglRectangle& area, const Babl* source, const Options& options,
                int bits) {
  const auto read = [&](const char* curve) {
    return withoutAlpha(readPixels(buffer, area, floatFormat(source, isGrey(source), curve)));
  };
  const int depth = depthOf(source);
  const cv::Mat own = read(curveOf(source));
  if (depth == CV_8U && *curveOf(source) == 0 && isLinearised(own))
    fail("the conversion to 8-bit linear light has lost the sensor's codes. Undo it, or open the file again");
  const double largest = survey(own).maximum;
  const double rate = options.lambda.empty() ? 0 : std::ranges::max(options.lambda);
  // A rate that a float image's own values come near is in their units.
  if (depth == CV_32F && bits == 0 && rate > 0 && (rate <= 2 || largest > 1 || options.centered))
    return {own};

  const double limit = bits > 0   ? std::exp2(bits)
                       : rate > 0 ? rate * (1 + options.overshoot) + options.blackLevel + 1
                                  : 65536;
  std::vector<Scale> scales = scalesToTry(bits, rate);
  // A typed rate says how large the codes are, so the finest scale on which they fit under it is meant.
  if (rate > 0 && bits == 0) std::ranges::stable_sort(scales, std::greater(), &Scale::white);
  if (depth == CV_8U && bits == 0) scales = {{255, 8}};
  // Levels that are typed for a 16-bit image are in its own counts, unless the rate or the depth says
  // otherwise.
  const bool hasLevels = options.blackLevel > 0 || options.darkLevel > 0 || options.whiteLevel > 0;
  if (depth == CV_16U && bits == 0 && rate == 0 && hasLevels) scales = {{65535, 0}};
  for (const bool isConverted : {false, true}) {
    const cv::Mat shares = isConverted ? read(*curveOf(source) == 0 ? "'" : "") : own;
    for (const Scale& scale : scales) {
      // Every 16-bit image fits its own scale. One in linear light is more likely converted from 8 bits.
      if (depth == CV_16U && *curveOf(source) == 0 && scale.white == 65535 && !isConverted &&
          fits(read("'"), 255, limit))
        break;
      if (fits(shares, scale.white, limit))
        return {countsOf(shares, scale.white), bits > 0 ? bits : scale.bits};
    }
  }
  // The library says what is wrong with these, if anything is.
  if (bits > 0) return {countsOf(own, std::exp2(bits) - 1), bits};
  if (depth != CV_32F) return {countsOf(own, depth == CV_8U ? 255 : 65535), depth == CV_8U ? 8 : 0};
  fail("the samples are not a sensor's whole codes", rate > 0 ? " under this rate" : "",
       ". Open the file again, keep its colour profile, and unfold it before any other edit. Otherwise a "
       "float image "
       "needs lambda in its own units, or bits");
}

}  // namespace unfold::gegl
