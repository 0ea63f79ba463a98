#pragma once

#include <tiff.h>

#include <memory>
#include <optional>
#include <vector>

#include "formats/tiff_description.hpp"
#include "formats/tiff_handle.hpp"

namespace unfold::converter {

/// What passes from a TIFF's page to the one that is made of it, as Image::attributes.
struct TiffAttributes {
  std::shared_ptr<const TiffDescription> description;
  /// Georeferencing, and texts such as the artist's name.
  std::vector<TiffField> fields = {};
  /// Resolution and position.
  std::vector<std::pair<ttag_t, float>> measures = {};
  /// The unit of those, and the orientation.
  std::vector<std::pair<ttag_t, std::uint16_t>> choices = {};
  /// Its channels are bands, and no colours.
  bool isGrey = false;
  /// What a last channel beyond the colours is.
  std::uint16_t lastChannel = EXTRASAMPLE_UNASSALPHA;
  /// GDAL's value for samples without data.
  std::optional<double> noData = {};
};

inline bool hasAssociatedAlpha(const Image& image) {
  const auto* attributes = std::any_cast<TiffAttributes>(&image.attributes);
  return attributes != nullptr && attributes->lastChannel == EXTRASAMPLE_ASSOCALPHA;
}

inline bool hasNoDataValue(const Image& image) {
  const auto* attributes = std::any_cast<TiffAttributes>(&image.attributes);
  return attributes != nullptr && attributes->noData;
}

void encodeTiff(const Stored& stored, Destination& destination);

}  // namespace unfold::converter
