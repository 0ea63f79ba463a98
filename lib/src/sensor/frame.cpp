#include "sensor/frame.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/options.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

void checkImage(const cv::Mat& image, const Options& options) {
  if (image.empty()) fail("the image is empty");
  if (image.dims != 2) fail("the image has ", image.dims, " dimensions, but must have 2");
  if (image.channels() > 4) fail("the image has ", image.channels(), " channels, but must have 1 to 4");
  if (static_cast<long long>(image.total()) > kMaxPixels) {
    fail("the image has ", image.total(), " pixels, and the limit is ", kMaxPixels);
  }
  if (options.bayer == Bayer::None) return;
  if (image.channels() != 1) fail("the image has ", image.channels(), " channels, but a mosaic has 1");
  if (std::min(image.rows, image.cols) < 2) {
    fail("the image is ", image.cols, "x", image.rows, ", but a mosaic is at least 2x2");
  }
}

void checkSide(const char* name, const cv::Mat& side, const cv::Mat& image, int colours) {
  if (side.empty()) return;
  if (side.dims != 2 || side.size() != image.size()) {
    fail("the ", name, " is ", side.cols, "x", side.rows, ", but the image is ", image.cols, "x", image.rows);
  }
  if (side.channels() != 1 && side.channels() != colours && side.channels() != image.channels()) {
    fail("the ", name, " has ", side.channels(), " channels, but must have 1 or as many as the image, ",
         image.channels());
  }
}

double medianOf(const cv::Mat& image, int channel) {
  std::vector<double> values;
  readChannel(image, {{}, image.size()}, channel, values);
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) fail("the dark frame has no finite value");
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

template <class Sample>
void readAs(const cv::Mat& image, cv::Rect block, int channel, double* values) {
  const int channels = image.channels();
  for (int y = block.y; y < block.br().y; ++y) {
    const Sample* row = image.ptr<Sample>(y, block.x) + (channels == 1 ? 0 : channel);
    for (int x = 0; x < block.width; ++x) *values++ = row[x * channels];
  }
}

}  // namespace

void readChannel(const cv::Mat& image, cv::Rect block, int channel, std::vector<double>& values) {
  constexpr std::array kByDepth = {readAs<uchar>, readAs<schar>, readAs<ushort>, readAs<short>,
                                   readAs<int>,   readAs<float>, readAs<double>, readAs<cv::float16_t>};
  values.resize(block.area());
  kByDepth.at(image.depth())(image, block, channel, values.data());
}

Frame::Frame(const cv::Mat& image, const Options& options, const SideInfo& side)
    : image_(image), options_(options), side_(side) {
  checkOptions(options);
  checkImage(image, options);
  checkSide("anchor image", side.anchors, image, colours());
  checkSide("mask", side.mask, image, colours());
  checkSide("lambda map", side.lambdaMap, image, colours());
  checkSide("dark frame", side.dark, image, colours());
  checkSide("weight image", side.weights, image, colours());
  findRates();
  findFullWeight();
  checkBlackLevel();
  for (int c = 0; c < colours() && !side.dark.empty(); ++c) darkMedian_[c] = medianOf(side.dark, c);
}

double Frame::origin(int channel) const {
  // In folds: several times the read noise of any usable sensor.
  constexpr double kFootroom = 0.1;
  if (options_.isSigned || options_.method != Method::Auto) return 0;
  return std::max(0.0, pedestal(channel) - kFootroom * largestRate_[channel]);
}

void Frame::checkBlackLevel() const {
  const double black = options_.blackLevel;
  if (options_.whiteLevel >= 0 && options_.whiteLevel <= black && !options_.isSigned)
    fail("`whiteLevel` is ", options_.whiteLevel, ", but must be above the black level, ", black);
  const double rate = *std::max_element(largestRate_.begin(), largestRate_.end());
  if (black < rate) return;
  std::vector<double> codes;
  for (const cv::Rect block : blocksOf(image_.size())) {
    for (int c = 0; c < colours(); ++c) {
      readChannel(image_, block, c, codes);
      if (std::any_of(codes.begin(), codes.end(), [&](double code) { return code >= black; })) return;
    }
  }
  const double scale = black < 65536 ? 65536 : std::exp2(std::ceil(std::log2(black + 1)));
  fail("`blackLevel` is ", black, ", but no code reaches it and lambda is ", rate, ": if it is on a ",
       std::log2(scale), "-bit scale give ", black * rate / scale,
       ", and if it is added before the fold give ", std::fmod(black, rate));
}

void Frame::findFullWeight() {
  if (side_.weights.empty() && (side_.mask.empty() || side_.mask.depth() < CV_32F)) return;
  std::vector<double> sample;
  std::vector<double> weights;
  bool varies = false;
  for (const cv::Rect block : blocksOf(image_.size())) {
    for (int c = 0; c < colours(); ++c) {
      readWeights(block, c, weights);
      std::erase(weights, 0.0);
      for (size_t i = 0; i < weights.size(); ++i) {
        if (i % (image_.total() / 65536 + 1) == 0) sample.push_back(weights[i]);
        varies = varies || weights[i] != sample[0];
      }
    }
  }
  if (!varies) return;
  // Full trust starts at the upper quartile, so that a few strong samples do not weaken all the others.
  const auto quartile = sample.begin() + static_cast<std::ptrdiff_t>(3 * sample.size() / 4);
  std::nth_element(sample.begin(), quartile, sample.end());
  fullWeight_ = *quartile;
}

void Frame::readWeights(cv::Rect block, int channel, std::vector<double>& weights) const {
  weights.assign(block.area(), 1);
  std::vector<double> factors;
  if (!side_.weights.empty()) readChannel(side_.weights, block, channel, weights);
  if (!side_.mask.empty() && side_.mask.depth() >= CV_32F) readChannel(side_.mask, block, channel, factors);
  for (size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] < 0 || std::isinf(weights[i]))
      fail("a weight is ", weights[i], ", but must be finite and not negative");
    const double weight = weights[i] * (factors.empty() ? 1 : std::min(1.0, std::abs(factors[i])));
    weights[i] = std::isnan(weight) ? 0 : fullWeight_ > 0 ? std::min(1.0, weight / fullWeight_) : weight;
  }
}

void Frame::findRates() {
  if (side_.lambdaMap.empty()) {
    const int given = static_cast<int>(options_.lambda.size());
    if (given == 0) fail("lambda is not set: give the folding rate, or a lambda map");
    if (given != 1 && given != colours()) {
      fail("lambda has ", given, " values, but must have 1 or one per colour channel, ", colours());
    }
    for (int c = 0; c < colours(); ++c) largestRate_[c] = options_.lambda[given == 1 ? 0 : c];
    return;
  }
  std::vector<double> rates;
  for (int c = 0; c < colours(); ++c) {
    double smallest = HUGE_VAL;
    for (const cv::Rect block : blocksOf(image_.size())) {
      readChannel(side_.lambdaMap, block, c, rates);
      for (const double rate : rates) {
        if (!std::isfinite(rate) || rate <= 0)
          fail("the lambda map holds ", rate, ", but rates must be positive");
        smallest = std::min(smallest, rate);
        largestRate_[c] = std::max(largestRate_[c], rate);
      }
    }
    hasManyRates_ = hasManyRates_ || smallest != largestRate_[c];
  }
}

void Frame::read(cv::Rect block, int channel, Samples& samples) const {
  readChannel(image_, block, channel, samples.code);
  const auto dropWhere = [&](const std::vector<double>& values, auto isBad) {
    for (size_t i = 0; i < values.size(); ++i) samples.code[i] = isBad(values[i]) ? NAN : samples.code[i];
  };
  const auto notFinite = [](double value) { return !std::isfinite(value); };
  if (image_.depth() >= CV_32F) dropWhere(samples.code, notFinite);
  for (const cv::Mat* trust : {&side_.mask, &side_.weights}) {
    if (trust->empty()) continue;
    readChannel(*trust, block, channel, samples.rate);
    dropWhere(samples.rate, [](double value) { return value == 0 || std::isnan(value); });
  }
  if (!side_.dark.empty()) {
    readChannel(side_.dark, block, channel, samples.pattern);
    dropWhere(samples.pattern, notFinite);
    for (double& value : samples.pattern) value -= darkMedian_[channel];
  }
  if (hasManyRates_) {
    readChannel(side_.lambdaMap, block, channel, samples.rate);
  } else {
    samples.rate.assign(samples.code.size(), largestRate_[channel]);
  }
}

}  // namespace unfold
