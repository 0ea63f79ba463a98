#include "formats/exr_limits.hpp"

#include <cstdint>

#include "scanner.hpp"

namespace unfold::converter {
namespace {

constexpr int kMostParts = 1024;
constexpr int kMostChannels = 1024;
constexpr int kMultiPartFlag = 0x1000;

std::string_view takeBytes(Scanner& scanner, long long count) {
  if (count < 0 || static_cast<size_t>(count) > scanner.rest.size()) failCutShort();
  return scanner.take(count);
}

long long takeInteger(Scanner& scanner) {
  return static_cast<std::int32_t>(littleEndian(takeBytes(scanner, 4), 0, 4));
}

std::string_view takeName(Scanner& scanner) {
  const std::string_view name = scanner.take(scanner.rest.find('\0'));
  takeBytes(scanner, 1);
  return name;
}

void checkHeader(Scanner& scanner) {
  long long width = 1;
  long long height = 1;
  long long tileWidth = 0;
  long long tileHeight = 0;
  for (std::string_view name = takeName(scanner); !name.empty(); name = takeName(scanner)) {
    const std::string_view type = takeName(scanner);
    Scanner value{takeBytes(scanner, takeInteger(scanner))};
    if (name == "dataWindow") {
      const long long left = takeInteger(value);
      const long long top = takeInteger(value);
      width = takeInteger(value) - left + 1;
      height = takeInteger(value) - top + 1;
      checkSize(width, height, 1);
    } else if (name == "tiles") {
      tileWidth = takeInteger(value);
      tileHeight = takeInteger(value);
      checkSize(tileWidth, tileHeight, 1);
    } else if (type == "chlist") {
      for (int count = 1; !takeName(value).empty(); ++count) {
        if (count > kMostChannels) fail("more than the limit of ", kMostChannels, " channels in a part");
        takeBytes(value, 16);
      }
    }
  }
  if (tileWidth * tileHeight > std::max(4 * width * height, 1LL << 22)) {
    fail("tiles of ", tileWidth, "x", tileHeight, " are far larger than the image");
  }
  // Each chunk has an offset of 8 bytes, and holds one tile or at most 256 rows.
  const long long chunks = tileWidth > 0 ? (width / tileWidth) * (height / tileHeight) : height / 256;
  if (8 * chunks > static_cast<long long>(scanner.rest.size())) failCutShort();
}

}  // namespace

void checkExrLimits(std::string_view bytes) {
  Scanner scanner{bytes};
  takeInteger(scanner);
  const bool multiPart = (takeInteger(scanner) & kMultiPartFlag) != 0;
  checkHeader(scanner);
  for (int parts = 2; multiPart && !scanner.rest.starts_with('\0'); ++parts) {
    if (parts > kMostParts) fail("more than the limit of ", kMostParts, " parts");
    checkHeader(scanner);
  }
}

}  // namespace unfold::converter
