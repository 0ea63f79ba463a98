#include "codes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/alpha.hpp"
#include "core/fail.hpp"
#include "unfold/recover.hpp"

namespace unfold::gegl {
namespace {

int depthOf(const Babl* format) {
  const Babl* type = babl_format_get_type(format, 0);
  return type == babl_type("u8") ? CV_8U : type == babl_type("u16") ? CV_16U : CV_32F;
}

/// `curve` is babl's mark for the transfer curve: nothing, ' or ~.
const Babl* formatLike(const Babl* source, bool grey, const char* curve, int depth) {
  const std::string colours = grey ? concat("Y", curve) : concat("R", curve, "G", curve, "B", curve);
  const char* type = depth == CV_8U ? " u8" : depth == CV_16U ? " u16" : " float";
  return babl_format_with_space(concat(colours, babl_format_has_alpha(source) != 0 ? "A" : "", type).c_str(),
                                babl_format_get_space(source));
}

bool has(const Babl* format, BablModelFlag flag) {
  return (babl_get_model_flags(format) & flag) != 0;
}

/// Between RGB and BGR.
void swapColours(cv::Mat& image) {
  if (image.channels() < 3) return;
  constexpr std::array kFromTo{0, 2, 2, 0};
  const cv::Mat before = image.clone();
  cv::mixChannels(&before, 1, &image, 1, kFromTo.data(), 2);
}

/// As the program assumes it: the range of the bit depth, or failing that the power of two above the codes.
double assumedRate(const cv::Mat& codes, int bits) {
  if (bits > 0) return std::exp2(bits);
  if (codes.depth() == CV_8U) return 256;
  if (codes.depth() == CV_32F) fail("a float image needs lambda, or bits if it holds a sensor's counts");
  return std::exp2(std::ceil(std::log2(cv::norm(codes, cv::NORM_INF) + 1)));
}

}  // namespace

const Babl* codeFormat(const Babl* source) {
  const char* curve = has(source, BABL_MODEL_FLAG_NONLINEAR)    ? "'"
                      : has(source, BABL_MODEL_FLAG_PERCEPTUAL) ? "~"
                                                                : "";
  return formatLike(source, has(source, BABL_MODEL_FLAG_GRAY), curve, depthOf(source));
}

const Babl* lightFormat(const Babl* source, bool demosaic) {
  return formatLike(source, has(source, BABL_MODEL_FLAG_GRAY) && !demosaic, "", CV_32F);
}

void unfoldBuffer(GeglBuffer* input, const Babl* codes, const GeglRectangle& area, Options options, int bits,
                  GeglBuffer* output) {
  if (1LL * area.width * area.height > kMaxPixels)
    fail("the size is ", area.width, "x", area.height, ", past the limit of ", kMaxPixels, " pixels");
  const int depth = depthOf(codes);
  cv::Mat stored(area.height, area.width, CV_MAKETYPE(depth, babl_format_get_n_components(codes)));
  gegl_buffer_get(input, &area, 1, codes, stored.data, GEGL_AUTO_ROWSTRIDE, GEGL_ABYSS_NONE);
  swapColours(stored);
  const double white = depth == CV_8U ? 255 : depth == CV_16U ? 65535 : 1;
  cv::Mat folded = withoutAlpha(stored);
  if (bits > 0) folded.convertTo(folded, CV_16U, (std::exp2(bits) - 1) / white);
  if (options.lambda.empty()) options.lambda = {assumedRate(folded, bits)};

  const Result result = recover(folded, options);
  for (const std::string& warning : result.summary.warnings) g_message("unfold: %s", warning.c_str());
  const double unit =
      folded.depth() == CV_32F ? 1 : *std::max_element(options.lambda.begin(), options.lambda.end());
  cv::Mat light;
  result.image.convertTo(light, CV_32F, 1 / unit);
  swapColours(light);
  if (hasAlpha(stored)) {
    cv::Mat alpha;
    cv::extractChannel(stored, alpha, stored.channels() - 1);
    alpha.convertTo(alpha, CV_32F, 1 / white);
    cv::merge(std::vector{light, alpha}, light);
  }
  gegl_buffer_set(output, &area, 0, lightFormat(codes, options.demosaic), light.data, GEGL_AUTO_ROWSTRIDE);
}

}  // namespace unfold::gegl
