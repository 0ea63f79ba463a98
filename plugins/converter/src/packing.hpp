#pragma once

#include <bit>
#include <string>
#include <string_view>

#include "unfold/converter.hpp"
#include "unfold/files.hpp"

// Between cv::Mat in BGR order and the plain rows of samples, in RGB order, that most formats hold.

namespace unfold::converter {

struct SampleType {
  char kind;  ///< NumPy's letters: 'u', 'i' or 'f'.
  int bytes;  ///< 1, 2, 4 or 8.
  std::endian order = std::endian::native;
};

SampleType sampleTypeOf(int depth, std::endian order = std::endian::native);
/// "uint16".
std::string nameOf(SampleType type);

/// Copies rows that start `stride` bytes apart; 0 is no padding. Half becomes float. Integers that OpenCV has
/// no depth for become CV_32S, or CV_64F counts if they are too large for that. Throws if `bytes` is too
/// short.
Image unpackRows(std::string_view bytes, cv::Size size, int channels, SampleType type, size_t stride = 0);

/// Stores one row at `bytes`.
void packRow(const cv::Mat& row, std::endian order, char* bytes);
void writeRows(const cv::Mat& pixels, std::endian order, OutputFile& file);

}  // namespace unfold::converter
