#pragma once

#include <string>
#include <vector>

#include "format.hpp"

namespace unfold::converter {

/// One of the dimensions along which a stack's pages lie: 'T' is time, 'Z' depth and 'C' channels.
struct StackAxis {
  char name;
  long long length;
};

/// What ImageJ, OME or tifffile says in the description of a TIFF's first page.
struct TiffDescription {
  enum class Kind { Other, ImageJ, Ome, Shaped };

  Kind kind = Kind::Other;
  std::string text = {};
  /// The number of pages that it speaks of, or 0.
  long long pages = 0;
  /// The slowest first.
  std::vector<StackAxis> axes = {};
  /// Source::film of each page, if the pages are listed one by one.
  std::vector<int> films = {};
  /// The samples of a pixel.
  int channels = 1;
  int bits = 0;
  /// ImageJ stores signed 16-bit samples with 32768 added.
  bool isOffset = false;
  /// Only the first page has a directory, and the samples of the others follow its own.
  bool isTruncated = false;

  int filmOf(int page) const;
  /// "T=4 C=2", or nothing for fewer than two pages.
  std::string axesText() const;
};

/// `size` and `channels` are those of the page that has this description.
TiffDescription parseDescription(const std::string& text, cv::Size size, int channels);

/// The description for a file of so many pages like `stored`. What is no longer true of them is left out.
/// Empty if there is nothing to keep.
std::string descriptionFor(const TiffDescription& old, const Stored& stored, int pages);

/// These two do the same for OME-XML, which is passed over if it is damaged or longer than 64 MiB.
void parseOme(TiffDescription& description);
std::string omeFor(const TiffDescription& old, const Stored& stored, int pages);

/// The text of a GDAL_METADATA tag without its statistics, which speak of the old values.
std::string withoutStatistics(const std::string& metadata);

/// The number of pages along these axes. Any number past kMaxPages, or a length below 1, gives kMaxPages + 1.
long long pagesAlong(const std::vector<StackAxis>& axes);

}  // namespace unfold::converter
