#include <Iex.h>
#include <ImfChannelList.h>
#include <ImfDoubleAttribute.h>
#include <ImfFloatVectorAttribute.h>
#include <ImfFrameBuffer.h>
#include <ImfIO.h>
#include <ImfInputFile.h>
#include <ImfInputPart.h>
#include <ImfIntAttribute.h>
#include <ImfMultiPartInputFile.h>
#include <ImfOutputFile.h>
#include <ImfPartType.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "format.hpp"
#include "formats/exr_layers.hpp"
#include "formats/exr_limits.hpp"
#include "formats/exr_zip.hpp"
#include "packing.hpp"

namespace unfold::converter {
namespace {

/// In the order of Imf::Compression.
constexpr std::array<std::string_view, 10> kCompressions{"none",  "rle", "zips", "zip",  "piz",
                                                         "pxr24", "b44", "b44a", "dwaa", "dwab"};

/// These tell how one file is laid out, or what else it holds, so they do not pass to another file.
constexpr std::array<std::string_view, 14> kLayoutAttributes{"channels",      "chunkCount",
                                                             "compression",   "dataWindow",
                                                             "displayWindow", "dwaCompressionLevel",
                                                             "lineOrder",     "maxSamplesPerPixel",
                                                             "multiView",     "name",
                                                             "preview",       "tiles",
                                                             "type",          "version"};

bool isLayout(std::string_view attribute) {
  return std::find(kLayoutAttributes.begin(), kLayoutAttributes.end(), attribute) != kLayoutAttributes.end();
}

class MemoryStream : public Imf::IStream {
 public:
  explicit MemoryStream(std::string_view bytes) : Imf::IStream(""), bytes_(bytes) {}
  bool read(char* to, int count) override {
    if (count < 0 || position_ > bytes_.size() || static_cast<size_t>(count) > bytes_.size() - position_) {
      throw Iex::InputExc("the file is cut short");
    }
    position_ += bytes_.copy(to, count, position_);
    return position_ < bytes_.size();
  }
  uint64_t tellg() override { return position_; }
  void seekg(uint64_t position) override { position_ = position; }

 private:
  std::string_view bytes_;
  uint64_t position_ = 0;
};

/// OpenEXR writes from a destructor that swallows errors. OutputFile remembers them.
class FileStream : public Imf::OStream {
 public:
  explicit FileStream(OutputFile& file) : Imf::OStream(""), file_(file) {}
  void write(const char* bytes, int count) override { file_.write({bytes, static_cast<size_t>(count)}); }
  uint64_t tellp() override { return file_.position(); }
  void seekp(uint64_t position) override { file_.seek(position); }

 private:
  OutputFile& file_;
};

template <class Work>
auto withOurErrors(const char* lead, Work work) {
  try {
    return work();
  } catch (const Iex::BaseExc& error) {
    // Its messages open with a sentence about the stream, whose name is empty.
    const std::string_view text = error.what();
    const size_t cause = text.rfind("\"\". ");
    fail(lead, cause == std::string_view::npos ? text : text.substr(cause + 4));
  } catch (const std::logic_error& error) {
    fail(lead, error.what());
  }
}

Imf::FrameBuffer slicesOf(const cv::Mat& pixels, const std::vector<std::string>& channels,
                          Imf::PixelType type, const Imath::Box2i& window) {
  Imf::FrameBuffer buffer;
  for (size_t c = 0; c < channels.size(); ++c) {
    buffer.insert(channels[c], Imf::Slice::Make(type, pixels.data + c * pixels.elemSize1(), window,
                                                pixels.elemSize(), pixels.step[0]));
  }
  return buffer;
}

cv::Size sizeOf(const Imath::Box2i& window) {
  return {window.max.x - window.min.x + 1, window.max.y - window.min.y + 1};
}

/// Only the Rgba interface turns luminance and subsampled chroma into RGB.
Image readChroma(std::string_view bytes, const ExrLayer& layer) {
  if (layer.part != 0) fail("luminance/chroma can be read only from the first part");
  MemoryStream stream(bytes);
  Imf::RgbaInputFile file(stream, layer.prefix);
  const Imath::Box2i window = file.dataWindow();
  cv::Mat rgba(sizeOf(window), CV_16FC4);
  file.setFrameBuffer(Imf::ComputeBasePointer(rgba.ptr<Imf::Rgba>(), window), 1, rgba.cols);
  file.readPixels(window.min.y, window.max.y);
  rgba.convertTo(rgba, CV_32F);
  Image image{cv::Mat(rgba.size(), CV_32FC(static_cast<int>(layer.channels.size())))};
  const int fromTo[] = {0, 2, 1, 1, 2, 0, 3, 3};
  cv::mixChannels(&rgba, 1, &image.pixels, 1, fromTo, layer.channels.size());
  image.source.sampleType = "float16";
  image.loss = "luminance/chroma subsampling";
  return image;
}

bool losesSamples(Imf::Compression compression, Imf::PixelType type) {
  if (compression == Imf::PXR24_COMPRESSION) return type == Imf::FLOAT;
  if (compression == Imf::B44_COMPRESSION || compression == Imf::B44A_COMPRESSION) return type == Imf::HALF;
  return (compression == Imf::DWAA_COMPRESSION || compression == Imf::DWAB_COMPRESSION) && type != Imf::UINT;
}

Image readChannels(Imf::MultiPartInputFile& file, const ExrLayer& layer) {
  const Imf::Header& header = file.header(layer.part);
  bool allIntegers = true;
  for (const std::string& name : layer.channels) {
    const Imf::Channel& channel = header.channels()[name];
    if (channel.xSampling != 1 || channel.ySampling != 1) fail("channel ", name, " is subsampled");
    allIntegers = allIntegers && channel.type == Imf::UINT;
  }
  // unpackRows() widens unsigned integers, and takes them in RGB order.
  std::vector<std::string> channels = layer.channels;
  if (allIntegers && channels.size() >= 3) std::swap(channels[0], channels[2]);
  const Imath::Box2i window = header.dataWindow();
  Image image{cv::Mat(sizeOf(window), CV_32FC(static_cast<int>(channels.size())))};
  const cv::Mat samples = image.pixels;
  Imf::InputPart part(file, layer.part);
  part.setFrameBuffer(slicesOf(samples, channels, allIntegers ? Imf::UINT : Imf::FLOAT, window));
  part.readPixels(window.min.y, window.max.y);
  if (allIntegers) {
    return unpackRows({samples.ptr<char>(), samples.total() * samples.elemSize()}, samples.size(),
                      samples.channels(), {'u', 4});
  }
  const Imf::PixelType type = header.channels()[channels[0]].type;
  image.source.sampleType = type == Imf::HALF ? "float16" : "float32";
  if (losesSamples(header.compression(), type)) {
    image.loss = concat(kCompressions.at(header.compression()), " compression");
  }
  return image;
}

std::string textOf(const Imath::Box2i& window) {
  return concat("(", window.min.x, ", ", window.min.y, ") to (", window.max.x, ", ", window.max.y, ")");
}

template <class Value>
const Value* valueOf(const Imf::Attribute& attribute) {
  const auto* typed = dynamic_cast<const Imf::TypedAttribute<Value>*>(&attribute);
  return typed != nullptr ? &typed->value() : nullptr;
}

/// One number or several. Tools that set an attribute choose its type by what was typed.
std::vector<double> numbersOf(const Imf::Attribute& attribute) {
  const auto listed = [](const auto& three) {
    return std::vector<double>{1.0 * three.x, 1.0 * three.y, 1.0 * three.z};
  };
  if (const auto* number = valueOf<int>(attribute)) return {1.0 * *number};
  if (const auto* number = valueOf<float>(attribute)) return {*number};
  if (const auto* number = valueOf<double>(attribute)) return {*number};
  if (const auto* ratio = valueOf<Imf::Rational>(attribute)) return {*ratio};
  if (const auto* three = valueOf<Imath::V3i>(attribute)) return listed(*three);
  if (const auto* three = valueOf<Imath::V3f>(attribute)) return listed(*three);
  if (const auto* three = valueOf<Imath::V3d>(attribute)) return listed(*three);
  if (const auto* list = valueOf<std::vector<float>>(attribute)) return {list->begin(), list->end()};
  return {};
}

std::string textOf(const Imf::Attribute& attribute, bool exactly = false) {
  if (const auto* text = valueOf<std::string>(attribute)) return *text;
  std::string numbers;
  for (const double number : numbersOf(attribute))
    numbers += concat(numbers.empty() ? "" : ",", exactly ? exactText(number) : cv::format("%g", number));
  if (!numbers.empty()) return numbers;
  if (const auto* point = dynamic_cast<const Imf::V2fAttribute*>(&attribute)) return concat(point->value());
  if (const auto* colours = dynamic_cast<const Imf::ChromaticitiesAttribute*>(&attribute)) {
    std::string text;
    const Imf::Chromaticities& given = colours->value();
    for (const Imath::V2f& xy : {given.red, given.green, given.blue, given.white}) {
      text += cv::format("%s(%g, %g)", text.empty() ? "" : " ", xy.x, xy.y);
    }
    return text;
  }
  return concat("(", attribute.typeName(), ")");
}

void readAttributes(const Imf::Header& header, Stored& stored) {
  auto& details = stored.image.source.details;
  details.emplace_back("compression", kCompressions.at(header.compression()));
  details.emplace_back("dataWindow", textOf(header.dataWindow()));
  details.emplace_back("displayWindow", textOf(header.displayWindow()));
  Imf::Header kept(header.displayWindow(), header.dataWindow());
  for (auto attribute = header.begin(); attribute != header.end(); ++attribute) {
    const std::string name = attribute.name();
    if (name.starts_with(kTagPrefix)) {
      stored.tags[name.substr(kTagPrefix.size())] = textOf(attribute.attribute(), true);
    } else if (!isLayout(name)) {
      details.emplace_back(name, textOf(attribute.attribute()));
      kept.insert(name, attribute.attribute());
    }
  }
  stored.image.attributes = kept;
}

Stored decode(std::string_view bytes, const std::string& wanted) {
  MemoryStream stream(bytes);
  Imf::MultiPartInputFile file(stream, Imf::globalThreadCount(), false);
  std::vector<const Imf::Header*> headers(file.parts());
  for (int part = 0; part < file.parts(); ++part) headers[part] = &file.header(part);
  const std::vector<ExrLayer> layers = exrLayers(headers);
  if (layers.empty()) fail("the file has no channels");
  const auto isFlat = [&](const ExrLayer& layer) {
    return !headers[layer.part]->hasType() || !Imf::isDeepData(headers[layer.part]->type());
  };
  const auto rank = [&](const ExrLayer& layer) { return isFlat(layer) ? prominenceOf(layer) : -1; };
  const auto layer = wanted.empty() ? std::ranges::max_element(layers, {}, rank)
                                    : layers.begin() + static_cast<std::ptrdiff_t>(findLayer(layers, wanted));
  if (!isFlat(*layer)) {
    fail("deep data, with many samples to a pixel, is not supported; flatten it first");
  }
  if (!file.partComplete(layer->part)) failCutShort();
  // OpenEXR reads an attribute by its type and not by its stated length, so it may find another window than
  // checkExrLimits() did.
  const cv::Size size = sizeOf(headers[layer->part]->dataWindow());
  checkSize(size.width, size.height, 1);

  Stored stored{layer->chroma ? readChroma(bytes, *layer) : readChannels(file, *layer), {}};
  readAttributes(*headers[layer->part], stored);
  if (layers.size() > 1) {
    stored.image.source.part = layer->name;
    for (const ExrLayer& other : layers) stored.image.source.parts.push_back(other.name);
  }
  return stored;
}

Pages open(const Content& content, const ReadOptions& options) {
  const Bytes bytes = content.whole();
  checkExrLimits(bytes);
  return {1, [bytes, part = options.part](int) {
            return withOurErrors("not a valid EXR: ", [&] { return decode(bytes, part); });
          }};
}

/// DWA and B44 work on halves, and make 0 of what is not finite.
void checkLoss(const cv::Mat& pixels, Imf::Compression compression, Destination& destination) {
  if (compression == Imf::PXR24_COMPRESSION) return;
  // The ripples that DWA adds beside an edge must stay finite too.
  constexpr double kLargestInDwa = 65504 / 4.0;
  cv::Mat floats;
  pixels.convertTo(floats, CV_32F);
  const Survey found = survey(floats);
  const double largest = std::max(-found.minimum, found.maximum);
  if (compression >= Imf::DWAA_COMPRESSION && largest > kLargestInDwa) {
    fail("the value ", static_cast<float>(largest), " is too large for ", destination.compression,
         " compression, whose half floats end at 65504 and need room above ", kLargestInDwa,
         "; give `scale`, or choose another `compression`");
  }
  if (const long long lost = found.nans + found.infinities; lost > 0)
    warn(destination, "not-finite", destination.compression, " compression makes 0 of ", lost,
         " samples that are not finite");
}

/// OpenCV has no depth for uint32, so their bits are held as CV_32S.
cv::Mat asUnsigned(const cv::Mat& pixels) {
  cv::Mat words(pixels.size(), CV_32SC(pixels.channels()));
  for (int y = 0; y < pixels.rows; ++y) packRow(pixels.row(y), {'u', 4}, words.ptr<char>(y));
  return words;
}

void write(const Stored& stored, Destination& destination) {
  const bool isUnsigned = stored.type.kind == 'u';
  const cv::Mat pixels = isUnsigned ? asUnsigned(stored.image.pixels) : stored.image.pixels;
  const auto* kept = std::any_cast<Imf::Header>(&stored.image.attributes);
  Imf::Header header = kept != nullptr ? *kept : Imf::Header(pixels.cols, pixels.rows);
  if (sizeOf(header.dataWindow()) != pixels.size()) {
    header.displayWindow() = header.dataWindow() = {{0, 0}, {pixels.cols - 1, pixels.rows - 1}};
  }
  const std::string& compression = destination.compression;
  header.compression() = static_cast<Imf::Compression>(
      std::find(kCompressions.begin(), kCompressions.end(), compression) - kCompressions.begin());
  for (const auto& [key, value] : stored.tags)
    header.insert(concat(kTagPrefix, key), Imf::StringAttribute(value));

  std::vector<std::string> channels{"B", "G", "R", "A"};
  if (pixels.channels() < 3) channels = {"Y", "A"};
  channels.resize(pixels.channels());
  if (isUnsigned && channels.size() >= 3) std::swap(channels[0], channels[2]);
  const Imf::PixelType type = isUnsigned ? Imf::UINT : pixels.depth() == CV_16F ? Imf::HALF : Imf::FLOAT;
  if (losesSamples(header.compression(), type)) checkLoss(pixels, header.compression(), destination);
  for (const std::string& name : channels) header.channels().insert(name, Imf::Channel(type));
  FileStream stream(destination.file);
  if (isZipOrNone(header.compression())) return writeZipExr(header, pixels, channels, stream);
  Imf::OutputFile file(stream, header);
  file.setFrameBuffer(slicesOf(pixels, channels, type, header.dataWindow()));
  file.writePixels(pixels.rows);
}

void encode(const Stored& stored, Destination& destination) {
  withOurErrors("cannot write EXR: ", [&] { write(stored, destination); });
}

}  // namespace

Format exrFormat() {
  return {.name = "exr",
          .suffixes = {"exr"},
          .signatures = {"\x76\x2F\x31\x01"},
          .depths = {CV_32F, CV_16F},
          .compressions = {kCompressions.begin(), kCompressions.end()},
          .fastCompression = "none",
          .holdsAlpha = true,
          .holdsPages = false,
          .otherTypes = {{'u', 4}},
          .open = open,
          .encode = encode};
}

}  // namespace unfold::converter
