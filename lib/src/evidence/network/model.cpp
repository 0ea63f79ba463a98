#include "evidence/network/model.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <string_view>

#include "core/fail.hpp"
#include "evidence/network/decode.hpp"
#include "evidence/network/features.hpp"

// The assembler embeds the weights in a moment, where a compiler would take seconds over an array.
asm(".pushsection .rodata\n"
    "unfoldWeightsBegin:\n"
    ".incbin \"" UNFOLD_WEIGHTS_FILE
    "\"\n"
    "unfoldWeightsEnd:\n"
    ".popsection");
extern "C" __attribute__((visibility("hidden"))) const unsigned char unfoldWeightsBegin[], unfoldWeightsEnd[];

namespace unfold {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMagic = "UNFOLDNN";
constexpr std::uint32_t kFormatVersion = 1;
/// Far above any trained scale or bias, and low enough that no product overflows.
constexpr float kMostFactor = 1e9F;

std::uint32_t adler32(std::span<const unsigned char> bytes) {
  constexpr std::uint64_t kPrime = 65521;
  std::uint64_t low = 1;
  std::uint64_t high = 0;
  for (const unsigned char byte : bytes) high += low += byte;
  return static_cast<std::uint32_t>(high % kPrime << 16 | low % kPrime);
}

class Reader {
 public:
  explicit Reader(std::span<const unsigned char> bytes) : bytes_(bytes) {}

  template <class Value>
  std::vector<Value> take(size_t count) {
    if (bytes_.size() - position_ < count * sizeof(Value))
      fail("the model is cut short, at ", bytes_.size(), " bytes");
    std::vector<Value> values(count);
    std::memcpy(values.data(), bytes_.data() + position_, count * sizeof(Value));
    position_ += count * sizeof(Value);
    return values;
  }

  Layer layer(int inputs, int outputs, int kernel) {
    if (take<int>(3) != std::vector{inputs, outputs, kernel})
      fail("the model has a layer of the wrong shape");
    Layer layer{outputs, factors(outputs), factors(outputs), factors(outputs), {}};
    factors(outputs);  // The activations' units, which only fine-tuning needs.
    const auto weights = take<std::int8_t>(static_cast<size_t>(inputs) * outputs * kernel * kernel);
    layer.weights = cv::Mat(weights, true);
    int most = 0;
    for (const std::int8_t weight : weights) most = std::max(most, std::abs(weight));
    if (most > Layer::kMostWeight)
      fail("the model has a weight of ", most, ", and the limit is ", Layer::kMostWeight);
    return layer;
  }

  void finish() {
    const std::uint32_t checksum = adler32(bytes_.first(position_));
    if (take<std::uint32_t>(1)[0] != checksum) fail("the model is damaged: its checksum does not match");
    if (position_ != bytes_.size()) fail("the model has ", bytes_.size() - position_, " bytes after its end");
  }

 private:
  std::vector<float> factors(int count) {
    std::vector<float> values = take<float>(count);
    const auto isSane = [](float value) { return std::abs(value) <= kMostFactor; };
    if (!std::all_of(values.begin(), values.end(), isSane))
      fail("the model has a scale or bias that is out of range");
    return values;
  }

  std::span<const unsigned char> bytes_;
  size_t position_ = 0;
};

std::shared_ptr<const Model> parse(std::span<const unsigned char> bytes) {
  if (bytes.size() < kMagic.size() || !std::equal(kMagic.begin(), kMagic.end(), bytes.begin())) {
    fail("the model is not a weights file of Unfold's");
  }
  Reader reader(bytes);
  reader.take<char>(kMagic.size());
  const std::uint32_t version = reader.take<std::uint32_t>(1)[0];
  if (version != kFormatVersion)
    fail("the model has format version ", version, ", and this release reads ", kFormatVersion);

  const auto& widths = Model::kWidths;
  auto model = std::make_shared<Model>();
  model->stem = reader.layer(kFeatures, widths[0], 3);
  for (int level = 0; level + 1 < Model::kLevels; ++level) {
    model->down[level] = reader.layer(widths[level], widths[level + 1], 2);
    model->encode[level] = reader.layer(widths[level + 1], widths[level + 1], 3);
  }
  model->bottom = reader.layer(widths.back(), widths.back(), 3);
  for (int level = Model::kLevels - 2; level >= 0; --level) {
    model->up[level] = reader.layer(widths[level + 1], widths[level], 1);
    model->decode[level] = reader.layer(widths[level], widths[level], 3);
  }
  model->hidden = reader.layer(widths[0] + kFeatures, Model::kHidden, 1);
  model->logits = reader.layer(Model::kHidden, kOutputs, 1);
  reader.finish();
  return model;
}

}  // namespace

std::shared_ptr<const Model> loadModel(std::span<const unsigned char> bytes) {
  if (!bytes.empty()) return parse(bytes);
  static const std::shared_ptr<const Model> builtIn = parse({unfoldWeightsBegin, unfoldWeightsEnd});
  return builtIn;
}

}  // namespace unfold
