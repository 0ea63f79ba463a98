#include "storage.hpp"

#include <algorithm>
#include <cmath>

#include "formats/tiff_attributes.hpp"
#include "packing.hpp"
#include "samples.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

constexpr int kPixelsPerTask = 1 << 17;

double magnitudeOf(const Survey& found) {
  return std::max(-found.minimum, found.maximum);
}

/// The divisor of counts in an EXR, which reading must be able to undo exactly.
double divisorOf(const Image& image, const Survey& found, const WriteOptions& options) {
  const double scale = options.scale;
  double divisor = image.bits > 0 ? std::exp2(image.bits) - 1 : image.pixels.depth() == CV_8U ? 255 : 65535;
  if (!image.lambda.empty()) divisor = *std::max_element(image.lambda.begin(), image.lambda.end());
  if (scale > 0) return 1 / scale;
  // Viewers should go on seeing the values of an EXR that another program has edited.
  for (const auto& [name, value] : image.source.details) {
    const double old = name == "divisor" ? parsed<double>(value).value_or(0) : 0;
    if (options.keepSamples && found.fraction != 0 && old > 0 && std::isfinite(old)) return old;
  }
  // Rounding to a whole count mends the division's error below 2^23. A power of two makes none.
  const bool mendable = found.fraction == 0 && magnitudeOf(found) < 0x1p23;
  return mendable ? divisor : std::exp2(std::ceil(std::log2(divisor)));
}

void checkFits(const Survey& found, const Format& format, int depth, double scale, bool mayRound) {
  const auto [least, most] = rangeOf(depth);
  const std::string holder = concat(nameOf(sampleTypeOf(depth)), " ", format.name);
  const char* other = depth == CV_32F ? "float64 NPY" : "float EXR, TIFF or NPY";
  const double slack = isInteger(depth) ? 0.499999 : 0;
  if (isInteger(depth) && found.infinities > 0) {
    fail("infinite values do not fit in ", holder, " at any `scale`; write ", other);
  }
  if (found.minimum * scale < (format.name == "hdr" ? 0 : least - slack) &&
      (least == 0 || format.name == "hdr")) {
    fail("the value ", found.minimum, " is negative, and does not fit in ", holder, " at any `scale`; write ",
         other);
  }
  if (found.maximum * scale > most + slack || found.minimum * scale < least - slack) {
    const double worst = found.maximum * scale > most ? found.maximum : found.minimum;
    fail("the value ", worst, " does not fit in ", holder, ", which ends at ", most, "; give `scale` ",
         std::exp2(std::floor(std::log2(most / magnitudeOf(found)))), ", or write ", other);
  }
  if (isInteger(depth) && !mayRound && found.fraction != 0) {
    fail("the value ", static_cast<float>(found.fraction), " is fractional, and ", holder,
         " holds whole numbers; give `scale` to multiply and round, or write ", other);
  }
}

/// Row by row through double, in which any sample is exact and a product is rounded only once more.
cv::Mat converted(const cv::Mat& pixels, int depth, double scale, double alphaScale, bool clearNans) {
  const int channels = pixels.channels();
  if (scale == 1 && !clearNans && (alphaScale == 1 || !hasAlpha(pixels))) {
    if (pixels.depth() == depth) return pixels;
    cv::Mat plain;
    pixels.convertTo(plain, depth);
    return plain;
  }
  cv::Mat result(pixels.size(), CV_MAKETYPE(depth, channels));
  cv::parallel_for_(
      {0, pixels.rows},
      [&](const cv::Range& rows) {
        cv::Mat row;
        for (int y = rows.start; y < rows.end; ++y) {
          pixels.row(y).convertTo(row, CV_64F, scale);
          auto* values = row.ptr<double>();
          const int count = pixels.cols * channels;
          for (int i = channels - 1; hasAlpha(pixels) && i < count; i += channels)
            values[i] *= alphaScale / scale;
          for (int i = 0; clearNans && i < count; ++i) values[i] = std::isnan(values[i]) ? 0 : values[i];
          row.convertTo(result.row(y), depth);
        }
      },
      static_cast<double>(pixels.total()) / kPixelsPerTask);
  return result;
}

/// Whether the finite samples of `stored`, times `divisor`, are those of `pixels` again.
bool keeps(const cv::Mat& pixels, const cv::Mat& stored, double divisor, bool whole) {
  const cv::Mat before = withoutAlpha(pixels).reshape(1);
  const cv::Mat after = withoutAlpha(stored).reshape(1);
  cv::Mat1d original;
  cv::Mat1d restored;
  for (int y = 0; y < before.rows; ++y) {
    before.row(y).convertTo(original, CV_64F);
    after.row(y).convertTo(restored, CV_64F);
    for (int i = 0; i < before.cols; ++i) {
      const double value = whole ? std::rint(restored(i) * divisor) : restored(i) * divisor;
      if (std::isfinite(original(i)) && value != original(i)) return false;
    }
  }
  return true;
}

/// The type of the file that `image` came from, if the format has it and toStored() would choose another.
std::optional<SampleType> typeToKeep(const Image& image, const Survey& found, const Format& format,
                                     const WriteOptions& options) {
  if (!options.keepSamples || options.depth >= 0 || options.scale > 0) return std::nullopt;
  const bool sameFormat = format.name == image.source.format;
  std::vector<SampleType> types = format.otherTypes;
  for (const int depth : format.depths) types.push_back(sampleTypeOf(depth));
  const auto type = std::ranges::find(types, image.source.sampleType, nameOf);
  if (type == types.end()) return std::nullopt;
  if (type->kind == 'f') return type->bytes == 2 && !holdsCounts(image) ? std::optional(*type) : std::nullopt;
  // Integers that are held as floats have a no-data value, which only a TIFF can store again.
  if (hasNoDataValue(image) && format.name == "tiff") return *type;
  // Viewers show an EXR's floats better, so those stay while they are exact.
  const bool needed = format.name != "exr" || sameFormat || found.maximum > 0x1p24;
  return depthOf(*type) < 0 && needed && found.nans == 0 ? std::optional(*type) : std::nullopt;
}

Tags tagsOf(const Image& image, double scale) {
  Tags tags;
  for (auto rate = image.lambda.rbegin(); rate != image.lambda.rend(); ++rate)
    tags["lambda"] += concat(rate == image.lambda.rbegin() ? "" : ",", exactText(*rate * scale));
  if (image.whiteLevel > 0 && std::isfinite(image.whiteLevel))
    tags["white"] = exactText(image.whiteLevel * scale);
  if (image.concealed) tags["concealed"] = "true";
  if (!image.madeWith.empty())
    tags["made-with"] = image.madeWith.substr(0, image.madeWith.find_first_of("\r\n"));
  if (!image.loss.empty()) tags["loss"] = image.loss;
  return tags;
}

Stored storedAs(const Image& image, const cv::Mat& pixels, SampleType type, double scale) {
  Stored stored{image, tagsOf(image, scale)};
  stored.image.pixels = pixels;
  stored.type = type;
  const int bits = image.bits > 0 ? image.bits : image.pixels.depth() == CV_8U ? 8 : 0;
  const bool isImplied = type.kind != 'f' && bits == 8 * type.bytes;
  if (bits > 0 && scale == 1 && !isImplied) stored.tags["bits"] = concat(bits);
  return stored;
}

}  // namespace

int depthToStore(const Format& format, const WriteOptions& options, int imageDepth) {
  if (options.depth >= 0) return options.depth;
  // Scaling is how values that need more than 8 bits get into an integer format.
  if (imageDepth == CV_8U && options.scale > 1) imageDepth = CV_16U;
  const bool held = std::find(format.depths.begin(), format.depths.end(), imageDepth) != format.depths.end();
  return held ? imageDepth : format.depths[0];
}

Stored toStored(const Image& image, const Format& format, const WriteOptions& options,
                Destination& destination) {
  if (image.pixels.dims > 2) fail("the image has ", image.pixels.dims, " dimensions, but must have 2");
  if (image.pixels.channels() > 4)
    fail("the image has ", image.pixels.channels(), " channels, but the limit is 1 to 4");
  checkSize(image.pixels.cols, image.pixels.rows, image.pixels.channels());
  cv::Mat pixels = image.pixels;
  if (hasAlpha(pixels) && !format.holdsAlpha) {
    warn(destination, "alpha-dropped", format.name, " has no alpha channel, so alpha is left out");
    pixels = withoutAlpha(pixels);
  }
  const Survey found = survey(pixels);
  if (const std::optional<SampleType> type = typeToKeep(image, found, format, options)) {
    if (type->kind == 'f') pixels = converted(pixels, CV_16F, 1, 1, false);
    Stored stored = storedAs(image, pixels, *type, 1);
    stored.asRead = true;
    return stored;
  }
  const int depth = depthToStore(format, options, pixels.depth());
  const bool divided = format.name == "exr" && holdsCounts(image);
  const double divisor = divided ? divisorOf(image, found, options) : 1;
  const double lastingScale = divided || options.scale == 0 ? 1 : options.scale;
  const double scale = lastingScale / divisor;
  checkFits(found, format, depth, scale, options.scale > 0);

  const bool clearNans = (isInteger(depth) || format.name == "hdr") && found.nans > 0;
  if (clearNans)
    warn(destination, "not-finite", found.nans, " samples have no value (NaN), and are written as 0");
  Stored stored =
      storedAs(image, converted(pixels, depth, scale, opaqueOf(depth) / opaqueOf(image), clearNans),
               sampleTypeOf(depth), lastingScale);
  stored.asRead = options.keepSamples && options.scale == 0 && depth == pixels.depth();

  const bool whole = holdsCounts(image) && found.fraction == 0;
  const bool surelyExact =
      depth == CV_32F && (whole ? magnitudeOf(found) < 0x1p23 : pixels.depth() == CV_32F && !divided);
  if ((depth == CV_16F || depth == CV_32F) && lastingScale == 1 && !surelyExact &&
      !keeps(pixels, stored.image.pixels, divisor, whole)) {
    warn(destination, "rounded", "the values are rounded to ", nameOf(sampleTypeOf(depth)));
    if (depth == CV_16F) stored.tags["loss"] = "rounding to half float";
  }
  if (format.name == "hdr")
    warn(destination, "rounded", "Radiance files keep only 8 significant bits of each pixel");

  if (divided) stored.tags["divisor"] = exactText(divisor);
  if (divided && whole) stored.tags["whole"] = "true";
  return stored;
}

}  // namespace unfold::converter
