#include "develop.hpp"

#include <algorithm>

#include "codes.hpp"
#include "unfold/rate.hpp"
#include "unfold/tone_map.hpp"

namespace unfold::gegl {
namespace {

/// The value that becomes white. It is never under the rate, so an image without folds keeps its brightness.
double whiteOf(const cv::Mat& image, double rate) {
  cv::Mat1f brightest;
  cv::reduce(image.reshape(1, static_cast<int>(image.total())), brightest, 1, cv::REDUCE_MAX);
  std::vector<float> folded;
  std::copy_if(brightest.begin(), brightest.end(), std::back_inserter(folded),
               [&](float value) { return value >= rate; });
  if (folded.empty()) return rate;
  const auto white = folded.begin() + std::ssize(folded) * 9 / 10;
  std::ranges::nth_element(folded, white);
  // A little over it, in case many samples share the sensor's white level.
  return 1.1 * *white;
}

}  // namespace

Developed develop(GeglBuffer* input, const GeglRectangle& area, const Babl* source, Options options, int bits,
                  Output output, const Progress& progress) {
  const Codes codes = findCodes(input, area, source, options, bits);
  const bool isAssumed = options.lambda.empty();
  inferRate(codes.samples, options, codes.bits).applyTo(options);
  const Result result = recover(codes.samples, options, {}, progress);

  Developed developed;
  for (size_t i = 0; i < result.summary.warnings.size(); ++i) {
    developed.warnings.push_back(respell(result.summary.warnings[i], Spelling::Name));
    if (isAssumed && result.summary.warningCodes[i] == "wrong-rate")
      developed.wrongRate = developed.warnings.back();
  }
  const double rate = std::ranges::max(options.lambda);
  if (output == Output::Picture) {
    toneMap(result.image, rate).convertTo(developed.pixels, CV_32F, 1.0 / 255);
  } else {
    const double white = output == Output::Exposed         ? whiteOf(result.image, rate)
                         : codes.samples.depth() == CV_32F ? 1
                                                           : rate;
    result.image.convertTo(developed.pixels, CV_32F, 1 / white);
  }
  if (babl_format_has_alpha(source) != 0) {
    const cv::Mat all = readPixels(input, area, floatFormat(source, isGrey(source)));
    cv::Mat alpha;
    cv::extractChannel(all, alpha, all.channels() - 1);
    cv::merge(std::vector{developed.pixels, alpha}, developed.pixels);
  }
  developed.format = floatFormat(source, result.image.channels() == 1, output == Output::Picture ? "'" : "");
  return developed;
}

std::string currentError() {
  try {
    throw;
  } catch (const cv::Exception& error) {
    return respell(error.err, Spelling::Name);
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace unfold::gegl
