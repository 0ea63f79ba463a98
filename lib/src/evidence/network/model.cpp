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
constexpr std::uint32_t kFormatVersion = 2;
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

  std::uint32_t number() { return take<std::uint32_t>(1)[0]; }
  size_t position() const { return position_; }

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
    layer.hasSmallSums = hasSmallSums(layer);
    return layer;
  }

  void finish() {
    const std::uint32_t checksum = adler32(bytes_.first(position_));
    if (number() != checksum) fail("the model is damaged: its checksum does not match");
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

Network readNetwork(Reader& reader) {
  const auto& widths = Network::kWidths;
  Network network;
  network.stem = reader.layer(kFeatures, widths[0], 3);
  for (int level = 0; level + 1 < Network::kLevels; ++level) {
    network.down[level] = reader.layer(widths[level], widths[level + 1], 2);
    network.encode[level] = reader.layer(widths[level + 1], widths[level + 1], 3);
  }
  network.bottom = reader.layer(widths.back(), widths.back(), 3);
  for (int level = Network::kLevels - 2; level >= 0; --level) {
    network.up[level] = reader.layer(widths[level + 1], widths[level], 1);
    network.decode[level] = reader.layer(widths[level], widths[level], 3);
  }
  network.hidden = reader.layer(widths[0] + kFeatures, Network::kHidden, 1);
  network.logits = reader.layer(Network::kHidden, kOutputs, 1);
  return network;
}

std::shared_ptr<const Model> parse(std::span<const unsigned char> bytes) {
  if (bytes.size() < kMagic.size() || !std::equal(kMagic.begin(), kMagic.end(), bytes.begin())) {
    fail("the model is not a weights file of Unfold's");
  }
  Reader reader(bytes);
  reader.take<char>(kMagic.size());
  const std::uint32_t version = reader.number();
  if (version < 1 || version > kFormatVersion)
    fail("the model has format version ", version, ", and this release reads 1 to ", kFormatVersion);

  auto model = std::make_shared<Model>();
  if (version == 1) model->networks[Sensor::Colour] = readNetwork(reader);
  for (std::uint32_t left = version == 1 ? 0 : reader.number(); left > 0; --left) {
    const std::uint32_t sensor = reader.number();
    if (sensor > static_cast<std::uint32_t>(Sensor::Mosaic) ||
        model->networks.contains(static_cast<Sensor>(sensor)))
      fail("the model has a network for an unknown kind of sensor, or two for one");
    const size_t length = reader.number();
    const size_t start = reader.position();
    model->networks[static_cast<Sensor>(sensor)] = readNetwork(reader);
    if (reader.position() - start != length) fail("the model has a network of the wrong length");
  }
  reader.finish();
  if (!model->networks.contains(Sensor::Colour)) fail("the model has no network for colour sensors");
  return model;
}

}  // namespace

std::shared_ptr<const Model> loadModel(std::span<const unsigned char> bytes) {
  if (!bytes.empty()) return parse(bytes);
  static const std::shared_ptr<const Model> builtIn = parse({unfoldWeightsBegin, unfoldWeightsEnd});
  return builtIn;
}

}  // namespace unfold
