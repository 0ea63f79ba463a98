#include "unfold/rate.hpp"

#include <algorithm>

namespace unfold {
namespace {

/// The share of a range of codes that counts as its top, or its bottom.
constexpr double kEndShare = 0.05;

double powerOfTwoFrom(double least) {
  return std::exp2(std::ceil(std::log2(std::max(least, 1.0))));
}

/// Evenly spaced rows, enough for the counts below and few enough to cost nothing beside the fast preset.
cv::Mat someRows(const cv::Mat& codes) {
  constexpr size_t kEnoughPixels = 1 << 16;
  // An odd step meets both kinds of row in a mosaic.
  const int step = static_cast<int>(std::min<size_t>(codes.total() / kEnoughPixels, codes.rows - 1)) | 1;
  return {(codes.rows - 1) / step + 1, codes.cols, codes.type(), codes.data, codes.step[0] * step};
}

/// The samples near the top of [low, low + span) if fold edges join it to the bottom, and otherwise 0.
double topOfWrapping(const cv::Mat& codes, const Options& options, double low, double span) {
  const cv::Mat samples = withoutAlpha(codes).reshape(1);
  const int neighbour = options.bayer == Bayer::None ? colourChannels(codes) : 2;
  int edges = 0;
  int nearTop = 0;
  cv::Mat1f row;
  for (int y = 0; y < samples.rows; ++y) {
    samples.row(y).convertTo(row, CV_32F, 1 / span, -low / span);
    const float* share = row[0];
    for (int i = neighbour; i < row.cols; ++i) {
      edges += std::abs(share[i] - share[i - neighbour]) > 1 - 2 * kEndShare ? 1 : 0;
      nearTop += share[i] > 1 - kEndShare ? 1 : 0;
    }
  }
  // A few such steps occur in any picture, at the rim of a clipped highlight.
  return edges >= std::max(16.0, 0.02 * nearTop) ? nearTop : 0;
}

Rate rateOfCodes(const cv::Mat& codes, const Options& options) {
  const Survey found = survey(codes);
  const double end = found.maximum + 1;
  if (options.centered) return {{powerOfTwoFrom(2 * std::max(end, -found.minimum))}, Rate::Origin::Codes};
  Rate fromZero{{powerOfTwoFrom(end)}, Rate::Origin::Codes};

  // The codes may have been lifted after the fold, by the black level or by an offset that nobody gave.
  double low = options.blackLevel;
  const double span = powerOfTwoFrom(end - (low > 0 ? low : found.minimum));
  if (low == 0) low = end - found.minimum == span ? found.minimum : std::floor(found.minimum / span) * span;
  if (low <= 0 || found.minimum < low || end > low + span || span >= fromZero.lambda[0]) return fromZero;
  if (options.blackLevel < span && topOfWrapping(someRows(codes), options, low, span) == 0) return fromZero;
  return {{span}, Rate::Origin::Codes, options.blackLevel > 0 ? 0 : low};
}

/// Codes past a known rate can mean nothing but an offset, if they lie in one later period or fill a whole
/// one.
double offsetOf(const cv::Mat& codes, const Options& options, const std::vector<double>& lambda) {
  if (options.centered || options.blackLevel > 0 || lambda.size() != 1 || !(lambda[0] > 0)) return 0;
  const Survey found = survey(codes);
  if (found.minimum <= 0 || found.maximum < lambda[0] * (1 + options.overshoot)) return 0;
  if (found.fraction == 0 && found.maximum + 1 - found.minimum == lambda[0]) return found.minimum;
  const double offset = std::floor(found.minimum / lambda[0]) * lambda[0];
  return found.maximum < offset + lambda[0] ? offset : 0;
}

bool isImage(const cv::Mat& codes) {
  return !codes.empty() && codes.dims == 2 && codes.channels() <= 4;
}

}  // namespace

std::string Rate::originName() const {
  constexpr const char* kNames[] = {"option", "map", "header", "depth", "codes"};
  return kNames[static_cast<int>(origin)];
}

std::string Rate::describe() const {
  constexpr const char* kReasons[] = {"", " at most", ", from the header", ", assumed from the bit depth",
                                      ", assumed as the power of two above the codes"};
  std::string text = "lambda ";
  for (auto rate = lambda.rbegin(); rate != lambda.rend(); ++rate)
    text += concat(rate == lambda.rbegin() ? "" : ",", *rate);
  text += kReasons[static_cast<int>(origin)];
  return offset > 0 ? concat(text, ", with an offset of ", offset, " taken off") : text;
}

void Rate::applyTo(Options& options) const {
  if (origin != Origin::Map) options.lambda = lambda;
  if (offset > 0) options.blackLevel = offset;
}

Rate inferRate(const cv::Mat& codes, const Options& options, int bits, bool counts) {
  if (bits < 0 || bits > 32) fail("bits is ", bits, ", but must be from 1 to 32, or 0 if unknown");
  if (!isImage(codes)) fail("the image is empty, or has more than 2 dimensions or 4 channels");
  Rate rate{options.lambda};
  if (rate.lambda.empty() && (bits > 0 || codes.elemSize1() == 1))
    rate = {{bits > 0 ? std::exp2(bits) : 256}, Rate::Origin::Depth};
  if (rate.lambda.empty()) return counts || isInteger(codes.depth()) ? rateOfCodes(codes, options) : rate;
  if (codes.elemSize1() > 1) rate.offset = offsetOf(codes, options, rate.lambda);
  return rate;
}

std::string checkRate(const cv::Mat& codes, const Options& options) {
  if (options.lambda.empty() || !isImage(codes)) return "";
  const double rate = *std::max_element(options.lambda.begin(), options.lambda.end());
  const cv::Mat rows = someRows(codes);
  const Survey found = survey(rows);
  const bool isLifted = found.minimum > found.maximum / 2;
  const double low = options.centered || isLifted ? found.minimum : 0;
  const double span = found.maximum - low + (found.fraction == 0 ? 1 : 0);
  if (span <= 0 || rate - span < 1e-3 * rate) return "";
  // Were the rate right, the codes would go on above the highest about as densely as below it. Thirty that
  // fail to appear are no chance.
  const double expectedAbove = topOfWrapping(rows, options, low, span) * (rate - span) / (kEndShare * span);
  if (expectedAbove < 30) return "";
  return concat("the codes wrap around at about ", static_cast<float>(span),
                isLifted ? concat(" above ", low) : "", ", not at lambda ", rate, "; check `lambda`",
                isLifted ? " and `blackLevel`" : "");
}

}  // namespace unfold
