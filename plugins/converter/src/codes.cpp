#include "codes.hpp"

#include <algorithm>
#include <cmath>

#include "samples.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

double positive(std::string_view text, std::string_view key) {
  const double value = parsed<double>(trimmed(text)).value_or(0);
  if (!(value > 0 && std::isfinite(value))) {
    fail("the header's ", kTagPrefix, key, " is '", text.substr(0, 24), "', but must be a number above 0");
  }
  return value;
}

bool isSet(const Tags& tags, const std::string& key) {
  return tags.contains(key) && tags.at(key) != "false" && tags.at(key) != "0";
}

std::vector<double> ratesOf(std::string_view text, int channels) {
  std::vector<double> rates;
  for (size_t start = 0; start <= text.size() && rates.size() <= 3;) {
    const size_t end = std::min(text.find(',', start), text.size());
    rates.insert(rates.begin(), positive(text.substr(start, end - start), "lambda"));
    start = end + 1;
  }
  // Another program has changed the channels and kept the header.
  if (rates.size() != 1 && static_cast<int>(rates.size()) != channels) rates.clear();
  return rates;
}

/// Whether the colour samples are whole counts over `divisor`, as nearly as their type can hold those.
bool areWholeCounts(const Image& image, double divisor) {
  const bool isHalf = image.source.sampleType == "float16";
  const double precision = isHalf ? 0x1p-10 : 0x1p-22;
  const double smallestStep = isHalf ? 0x1p-24 * divisor : 0;
  const cv::Mat1f samples = withoutAlpha(image.pixels).reshape(1);
  for (int y = 0; y < samples.rows; ++y) {
    const float* row = samples[y];
    for (int i = 0; i < samples.cols; ++i) {
      const double count = row[i] * divisor;
      if (std::abs(count - std::rint(count)) > precision * std::abs(count) + smallestStep) return false;
    }
  }
  return true;
}

/// Programs that edit an image keep its header, so the entry "whole" is believed only if the samples agree.
bool shouldRound(Image& image, double divisor) {
  if (areWholeCounts(image, divisor)) return true;
  // Lossy storage moves every sample, edited or not.
  const bool isLossy = !image.loss.empty() && image.loss.ends_with("compression");
  warn(image.source, isLossy ? "rounded" : "edited",
       isLossy ? concat("the values are rounded to whole counts, as its header asks, after ", image.loss)
               : "edited since its header called the values whole counts, so they are not rounded");
  return isLossy;
}

void undoDivisor(Image& image, double divisor, bool whole) {
  const Survey found = survey(image.pixels);
  const double least = std::round(found.minimum * divisor);
  const double most = std::round(found.maximum * divisor);
  int depth = CV_32F;
  if (whole && found.nans + found.infinities == 0 && std::max(-least, most) <= rangeOf(CV_32S).second) {
    const bool isByte = image.bits > 0 && image.bits <= 8 && most <= 255;
    depth = least < 0 || most > 65535 ? CV_32S : isByte ? CV_8U : CV_16U;
  }
  const int channels = image.pixels.channels();
  const int colours = colourChannels(image.pixels);
  cv::Mat counts(image.pixels.size(), CV_MAKETYPE(depth, channels));
  cv::Mat row;
  for (int y = 0; y < counts.rows; ++y) {
    image.pixels.row(y).convertTo(row, CV_64F);
    auto* sample = row.ptr<double>();
    for (int x = 0; x < counts.cols; ++x, sample += channels) {
      for (int c = 0; c < colours; ++c)
        sample[c] = whole ? std::rint(sample[c] * divisor) : sample[c] * divisor;
      if (colours < channels) sample[colours] *= opaqueOf(depth);
    }
    row.convertTo(counts.row(y), depth);
  }
  image.pixels = counts;
  image.counts = true;
}

/// Calls visit(sample, channel) on each colour sample of a continuous CV_8U or CV_16U image.
template <class Visit>
void forEachCode(cv::Mat& pixels, Visit visit) {
  const auto run = [&](auto* sample) {
    const int channels = pixels.channels();
    const int colours = colourChannels(pixels);
    for (size_t left = pixels.total(); left > 0; --left, sample += channels) {
      for (int c = 0; c < colours; ++c) visit(sample[c], c);
    }
  };
  pixels.depth() == CV_8U ? run(pixels.ptr<uchar>()) : run(pixels.ptr<ushort>());
}

/// Whether the bits below each code are zeros, or what stretching the codes to the full range leaves there.
bool isPadded(cv::Mat& pixels, const std::vector<int>& bits, int width) {
  bool padded = true;
  forEachCode(pixels, [&](int sample, int channel) {
    const int spare = width - bits[channel];
    const int code = sample >> spare;
    if (!padded || sample == code << spare) return;
    padded = std::abs(sample - code * (std::exp2(width) - 1) / (std::exp2(bits[channel]) - 1)) <= 1;
  });
  return padded;
}

bool fitsSwapped(cv::Mat& pixels, int bits) {
  unsigned used = 0;
  forEachCode(pixels, [&](unsigned sample, int) { used |= sample; });
  return pixels.depth() == CV_16U && ((used & 0xFF) << 8 | used >> 8) >> bits == 0;
}

void alignCodes(Image& image, std::vector<int> bits, const ReadOptions& options) {
  using Align = ReadOptions::Align;
  constexpr size_t kTellingPixels = 64;
  const int width = 8 * static_cast<int>(image.pixels.elemSize1());
  if (options.bits > width) fail("`bits` is ", options.bits, ", but the samples have only ", width);
  const bool fromHeader = options.bits == 0;
  if (!fromHeader) bits.assign(colourChannels(image.pixels), options.bits);
  image.bits = *std::max_element(bits.begin(), bits.end());
  if (*std::min_element(bits.begin(), bits.end()) == width) return;

  const Survey found = survey(image.pixels);
  const double largest = found.maximum;
  const bool fitsRight = largest < std::exp2(image.bits);
  bool left = options.align == Align::Left;
  if (options.align == Align::Auto && fromHeader) {
    left = !fitsRight || isPadded(image.pixels, bits, width);
    if (!left)
      warn(image.source, "read-as-stored",
           "sBIT says that the codes are left-aligned, but they are not; read as stored");
  } else if (options.align == Align::Auto) {
    const bool padded = isPadded(image.pixels, bits, width);
    image.source.alignmentOpen = padded && fitsRight;
    left = padded && (!fitsRight || options.darkAlign == Align::Left);
    if (padded && fitsRight && options.darkAlign == Align::Auto && found.minimum < largest &&
        image.pixels.total() >= kTellingPixels) {
      warn(image.source, "alignment-open",
           "read as right-aligned, though the low bits are empty; a dark, left-aligned frame needs "
           "`bitAlign` left");
    }
    // Codes that were lifted by an offset lie in neither end of the sample. So do dark raw ones that are read
    // in the wrong byte order.
    const double period = std::exp2(image.bits);
    if (!padded && !fitsRight && std::floor(found.minimum / period) == std::floor(largest / period) &&
        (options.raw.size.empty() || !fitsSwapped(image.pixels, image.bits)))
      return;
  }
  image.source.leftAligned = left;
  if (left) {
    forEachCode(image.pixels, [&](auto& sample, int channel) { sample >>= width - bits[channel]; });
  } else if (!fitsRight) {
    fail("the code ", largest, " needs more than ", image.bits,
         " bits; check `bits` and the byte order, or give `bitAlign` left to drop the low bits");
  }
}

void readTags(const Tags& tags, Image& image) {
  if (tags.contains("lambda")) image.lambda = ratesOf(tags.at("lambda"), colourChannels(image.pixels));
  if (tags.contains("white")) image.whiteLevel = positive(tags.at("white"), "white");
  if (tags.contains("made-with")) image.madeWith = tags.at("made-with");
  image.concealed = isSet(tags, "concealed");
  if (tags.contains("bits")) image.bits = static_cast<int>(std::min(32.0, positive(tags.at("bits"), "bits")));
  if (tags.contains("loss") && image.loss.empty()) {
    image.loss = tags.at("loss").substr(0, std::min<size_t>(80, tags.at("loss").find('\n')));
  }
  if (tags.contains("divisor") && image.pixels.depth() == CV_32F) {
    const double divisor = positive(tags.at("divisor"), "divisor");
    undoDivisor(image, divisor, isSet(tags, "whole") && shouldRound(image, divisor));
    image.source.details.emplace_back("divisor", tags.at("divisor"));
  }
  // Another program may have changed the samples and kept the header.
  if (tags.contains("bits") && survey(image.pixels).maximum >= std::exp2(image.bits)) image.bits = 0;
}

/// Integers have no NaN, so they become the float that holds them all.
void markNoData(Image& image, const cv::Mat1b& noData) {
  const int depth = image.pixels.depth();
  image.counts = holdsCounts(image);
  image.opaque = opaqueOf(image);
  if (image.bits == 0 && image.pixels.elemSize1() == 1) image.bits = 8;
  if (isInteger(depth)) image.pixels.convertTo(image.pixels, depth == CV_32S ? CV_64F : CV_32F);
  image.pixels.reshape(1).setTo(NAN, noData);
}

}  // namespace

Image toCodes(Stored stored, ReadOptions options) {
  Image& image = stored.image;
  // The mark may lie outside the codes' bits.
  if (!stored.noData.empty()) image.pixels.reshape(1).setTo(0, stored.noData);
  readTags(stored.tags, image);

  if (options.bits == 0) options.bits = stored.impliedBits;
  if (options.bits == 0 && image.bits == 0 && stored.statedBits > 0) {
    const std::vector<int> bits(colourChannels(image.pixels), stored.statedBits);
    if (survey(image.pixels).maximum < std::exp2(stored.statedBits) || isPadded(image.pixels, bits, 16))
      options.bits = stored.statedBits;
  }
  // The bits of raw frames need not suit a file with a header beside them, such as their dark frame.
  if (!options.raw.size.empty() && options.bits > 8 * static_cast<int>(image.pixels.elemSize1()))
    options.bits = 0;
  const bool isCode = image.pixels.depth() == CV_8U || image.pixels.depth() == CV_16U;
  if (isCode && (options.bits > 0 || !stored.topBits.empty())) {
    // A header's own left alignment is certain even in a frame too dark to show it.
    if (!stored.topBits.empty() && stored.topBits[0] == options.bits) options.bits = 0;
    alignCodes(image, stored.topBits, options);
  } else if (options.bits > 0 && options.bits < 8 * static_cast<int>(image.pixels.elemSize1()) &&
             holdsCounts(image)) {
    image.bits = options.bits;
  }
  if (!stored.noData.empty()) markNoData(image, stored.noData);
  return std::move(image);
}

}  // namespace unfold::converter
