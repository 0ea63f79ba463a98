#pragma once

#include <bit>
#include <string>
#include <string_view>

#include "unfold/converter.hpp"
#include "unfold/files.hpp"

// Between cv::Mat in BGR order and the plain rows of samples, in RGB order, that most formats hold.
// Only 3 and 4 channels are colours: more keep their order.

namespace unfold::converter {

struct SampleType {
  char kind;  ///< NumPy's letters: 'u', 'i' or 'f'.
  int bytes;  ///< 1, 2, 4 or 8.
  std::endian order = std::endian::native;

  bool operator==(const SampleType&) const = default;
};

SampleType sampleTypeOf(int depth, std::endian order = std::endian::native);
/// "uint16".
std::string nameOf(SampleType type);
/// OpenCV's depth for it, or -1.
int depthOf(SampleType type);

inline SampleType inOrder(SampleType type, std::endian order) {
  return {type.kind, type.bytes, order};
}

/// The index among our channels of the file's channel `index`, and the other way round.
inline int swappedChannel(int index, int channels) {
  return (channels == 3 || channels == 4) && index < 3 ? 2 - index : index;
}

/// Copies rows that start `stride` bytes apart; 0 is no padding. Half becomes float. Integers that OpenCV has
/// no depth for become CV_32S, or CV_64F counts if they are too large for that. Throws if `bytes` is too
/// short.
Image unpackRows(std::string_view bytes, cv::Size size, int channels, SampleType type, size_t stride = 0);

/// Stores one row at `bytes`. `type` is that of its depth, or a wider integer that holds its values.
void packRow(const cv::Mat& row, SampleType type, char* bytes);
void writeRows(const cv::Mat& pixels, SampleType type, OutputFile& file);

}  // namespace unfold::converter
