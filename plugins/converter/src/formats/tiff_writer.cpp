#include <algorithm>
#include <cmath>

#include "formats/tiff_attributes.hpp"

namespace unfold::converter {
namespace {

using namespace std::string_view_literals;
using Kind = TiffDescription::Kind;

void setLayout(const Tiff& tiff, const Stored& stored, const TiffAttributes& kept) {
  const cv::Mat& pixels = stored.image.pixels;
  const bool arePlanes = stored.image.planes > 1;
  const bool isColour = pixels.channels() >= 3 && !arePlanes && !kept.isGrey;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, pixels.cols);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, pixels.rows);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, pixels.channels());
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * stored.type.bytes);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               SAMPLEFORMAT_UINT + static_cast<int>("uif"sv.find(stored.type.kind)));
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, isColour ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  std::vector<std::uint16_t> extras(pixels.channels() - (isColour ? 3 : 1), EXTRASAMPLE_UNSPECIFIED);
  if (hasAlpha(pixels) && !arePlanes) extras.back() = kept.lastChannel;
  if (!extras.empty())
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
}

void setDescription(const Tiff& tiff, const Stored& stored, const TiffAttributes& kept,
                    const Destination& destination) {
  std::string description;
  if (destination.page == 0 && kept.description)
    description = descriptionFor(*kept.description, stored, destination.pages);
  const std::string lines = tagLines(stored.tags);
  // XML and JSON have no place for our lines.
  if (description.empty() || kept.description->kind == Kind::ImageJ) {
    description += lines;
  } else if (!lines.empty()) {
    TIFFSetField(tiff, TIFFTAG_SOFTWARE, concat("Unfold\n", lines).c_str());
  }
  if (!description.empty()) TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description.c_str());
}

void setKeptFields(const Tiff& tiff, const Stored& stored, const TiffAttributes& kept) {
  for (const auto& [tag, value] : kept.measures) TIFFSetField(tiff, tag, static_cast<double>(value));
  for (const auto& [tag, value] : kept.choices) TIFFSetField(tiff, tag, value);
  for (TiffField field : kept.fields) {
    if (field.tag == TIFFTAG_GDAL_METADATA && !stored.asRead) {
      field.values = withoutStatistics(field.values.substr(0, field.values.find('\0')));
      field.count = field.values.size() + 1;
    }
    if (!field.values.empty()) tiff.setAnyField(field);
  }
}

/// A result may take any value, so only a copy keeps the old mark. Returns the samples to write.
cv::Mat markNoData(const Tiff& tiff, const Stored& stored, const TiffAttributes& kept) {
  const cv::Mat& pixels = stored.image.pixels;
  const bool restores = kept.noData && stored.asRead;
  if (restores || (kept.noData && stored.type.kind == 'f')) {
    const std::string text = restores && !std::isnan(*kept.noData) ? exactText(*kept.noData) : "nan";
    tiff.setAnyField({TIFFTAG_GDAL_NODATA, TIFF_ASCII, static_cast<std::uint32_t>(text.size() + 1), text});
  }
  const int depth = depthOf(stored.type);
  if (!restores && (depth < 0 || depth == pixels.depth())) return pixels;
  cv::Mat1d samples;
  pixels.reshape(1).convertTo(samples, CV_64F);
  for (double& sample : samples) sample = std::isnan(sample) ? kept.noData.value_or(0) : sample;
  cv::Mat marked;
  cv::Mat(samples).reshape(pixels.channels()).convertTo(marked, depth < 0 ? CV_64F : depth);
  return marked;
}

void setCompression(const Tiff& tiff, const Stored& stored, const TiffAttributes& kept,
                    const Destination& destination) {
  // ImageJ takes the pages of an uncompressed stack of its own to have nothing between them, and libtiff puts
  // their directories there.
  const bool isImageJStack =
      kept.description && kept.description->kind == Kind::ImageJ && destination.pages > 1;
  const bool compresses = destination.compression != "none";
  if (!compresses && !isImageJStack) return;
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, compresses ? 1 : 0);
  // Many readers lack the predictor for floats, and for 64 bits.
  if (compresses && stored.type.kind != 'f' && stored.type.bytes < 8)
    TIFFSetField(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
}

}  // namespace

void encodeTiff(const Stored& stored, Destination& destination) {
  const cv::Size size = stored.image.pixels.size();
  const size_t rowBytes =
      static_cast<size_t>(size.width) * stored.image.pixels.channels() * stored.type.bytes;
  if (destination.page == 0) {
    // The offsets of plain TIFF end at 4 GiB.
    const bool big = rowBytes * size.height * destination.pages > (7ULL << 29);
    destination.state = std::make_shared<Tiff>(destination.file, big);
  }
  const Tiff& tiff = *static_cast<Tiff*>(destination.state.get());
  const auto* attributes = std::any_cast<TiffAttributes>(&stored.image.attributes);
  const TiffAttributes kept = attributes != nullptr ? *attributes : TiffAttributes();
  setLayout(tiff, stored, kept);
  setDescription(tiff, stored, kept, destination);
  setKeptFields(tiff, stored, kept);
  setCompression(tiff, stored, kept, destination);
  const cv::Mat pixels = markNoData(tiff, stored, kept);

  constexpr size_t kStripBytes = 1 << 18;
  const int stripRows = static_cast<int>(std::clamp<size_t>(kStripBytes / rowBytes, 1, pixels.rows));
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, stripRows);
  std::string strip(stripRows * rowBytes, '\0');
  bool written = true;
  for (int top = 0; written && top < pixels.rows; top += stripRows) {
    const int rows = std::min(stripRows, pixels.rows - top);
    for (int y = 0; y < rows; ++y) packRow(pixels.row(top + y), stored.type, &strip[y * rowBytes]);
    written = TIFFWriteEncodedStrip(tiff, top / stripRows, strip.data(),
                                    static_cast<tmsize_t>(rows * rowBytes)) >= 0;
  }
  written = written && TIFFWriteDirectory(tiff) != 0;
  destination.file.check();
  tiff.require(written);
  if (destination.page + 1 == destination.pages) destination.state.reset();
}

}  // namespace unfold::converter
