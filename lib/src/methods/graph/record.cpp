#include "methods/graph/record.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "core/fail.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

cv::Mat1d checkedRates(const std::vector<double>& lambda, int count) {
  if (lambda.size() != 1 && std::ssize(lambda) != count) {
    fail("`lambda` has ", lambda.size(), " values: it needs one, or one for each of ", count, " samples");
  }
  cv::Mat1d rates(1, count);
  for (int i = 0; i < count; ++i) {
    rates(i) = lambda[i % lambda.size()];
    if (!(rates(i) >= 1e-100 && rates(i) <= 1e100))
      fail("`lambda` is ", rates(i), ": it must be positive and finite");
  }
  if (std::ranges::min(lambda) < 1e-6 * std::ranges::max(lambda))
    fail("the rates differ by more than a factor of 1e6");
  return rates;
}

/// Noise after the fold takes a code out of its range: by six deviations, or half a fold if they are not
/// known.
void checkCodes(const cv::Mat1d& folded, const cv::Mat1d& rates, double noise) {
  for (int frame = 0; frame < folded.rows; ++frame) {
    for (int i = 0; i < folded.cols; ++i) {
      const double value = folded(frame, i);
      const double slack = std::isnan(noise) ? rates(i) / 2 : 6 * noise;
      if (value >= -rates(i) / 2 - slack && value <= rates(i) + slack) continue;
      fail("a folded value is ", value, ", which a rate of ", rates(i),
           std::isnan(noise) ? "" : concat(" and a noise of ", noise), " cannot give");
    }
  }
}

cv::Mat1d checkedAnchors(const cv::Mat& given, cv::Size size) {
  cv::Mat1d anchors(size, std::nan(""));
  if (given.empty()) return anchors;
  if (given.size() != size || (given.type() != CV_32F && given.type() != CV_64F)) {
    fail("the anchors must be floats, of the same size as the folded values");
  }
  given.convertTo(anchors, CV_64F);
  for (const double fold : anchors) {
    if (!std::isnan(fold) && (fold != std::round(fold) || std::abs(fold) > kMaxFold)) {
      fail("an anchor is ", fold, ": it must be a whole number from ", -kMaxFold, " to ", kMaxFold);
    }
  }
  return anchors;
}

}  // namespace

double commonest(const std::map<double, int>& votes) {
  return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

double roundingStep(const cv::Mat1d& values) {
  // Arithmetic on rounded numbers, such as folding them, leaves errors past this digit.
  constexpr int kSureDigits = 12;
  // Ten thousand values show every digit that any has.
  const size_t stride = 1 + values.total() / 10'000;
  const double largest = cv::norm(values, cv::NORM_INF);
  if (largest == 0) return 0;
  const int top = static_cast<int>(std::floor(std::log10(largest)));
  const bool floats =
      std::ranges::all_of(values, [](double value) { return value == static_cast<float>(value); });
  int digits = 1;
  int last = top;
  for (size_t i = 0; i < values.total(); i += stride) {
    const double value = std::abs(values(static_cast<int>(i)));
    if (value < 1e-9 * largest) continue;
    const int exponent = static_cast<int>(std::floor(std::log10(value)));
    std::array<char, 32> text{};
    const auto format = std::chars_format::scientific;
    const char* end =
        floats ? std::to_chars(text.begin(), text.end(), static_cast<float>(value), format).ptr
               : std::to_chars(text.begin(), text.end(), value, format, kSureDigits + 1 - top + exponent).ptr;
    const std::string_view written(text.data(), end - text.data());
    const std::string_view mantissa = written.substr(0, written.find('e'));
    const int own = std::max(1, static_cast<int>(mantissa.find_last_not_of("0.")));
    digits = std::max(digits, own);
    last = std::min(last, exponent + 1 - own);
  }
  if (top - last >= kSureDigits && digits > kSureDigits) return 0;
  // Whole numbers that happen to end in zeros were not rounded to tens.
  const double step = std::pow(10.0, std::min(0, std::max(last, top + 1 - digits)));
  return floats ? std::max(step, largest * std::numeric_limits<float>::epsilon()) : step;
}

Record::Record(const GraphSamples& samples, int graphVertices, const GraphOptions& options)
    : vertices(samples.vertices) {
  const int count = static_cast<int>(vertices.size());
  if (count == 0) fail("there are no samples");
  std::vector<bool> seen(graphVertices);
  for (const int v : vertices) {
    if (v < 0 || v >= graphVertices)
      fail("a sample is at vertex ", v, ": vertices run from 0 to ", graphVertices - 1);
    if (seen[v]) fail("vertex ", v, " is sampled twice");
    seen[v] = true;
  }
  if (samples.folded.cols != count || samples.folded.rows < 1 || samples.folded.channels() != 1) {
    fail("the folded values have ", samples.folded.cols,
         " columns: they need one channel, and one column for each of ", count, " samples");
  }
  samples.folded.convertTo(folded, CV_64F);
  rates = checkedRates(samples.lambda, count);
  unit = std::ranges::max(samples.lambda);
  checkCodes(folded, rates, options.noise);
  anchors = checkedAnchors(samples.anchors, folded.size());
  if (options.unfoldedStart) anchors.row(0).setTo(0);
  // Rounding spreads an error evenly over one step.
  rounding = roundingStep(folded) / std::sqrt(12.0);
}

cv::Mat1d Record::unfolded(const cv::Mat1d& codes, const cv::Mat1d& folds) const {
  cv::Mat1d values(folds.size());
  for (int frame = 0; frame < folds.rows; ++frame) {
    for (int i = 0; i < folds.cols; ++i)
      values(frame, i) = (codes(frame, i) + rates(i) * folds(frame, i)) / unit;
  }
  return values;
}

}  // namespace unfold
