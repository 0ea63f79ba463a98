#include "spectral/basis/dct.hpp"

#include <cstring>
#include <numbers>

#include "spectral/basis/wide.hpp"
#include "support/parallel.hpp"

namespace unfold::spectral {
namespace {

constexpr int kLines = 2 * kLanes;
/// Bundles of columns fetched together, so that a visit to a row uses several cache lines of it.
constexpr int kStrips = 4;

using Lines = std::vector<Bundle>;
using Direction = void (LineDct::*)(Lines&, Lines&) const;

/// Where sample i goes: the even ones first, then the odd ones backwards.
int reordered(int i, int length) {
  return i % 2 == 0 ? i / 2 : length - 1 - i / 2;
}

/// Separates the spectra of the real and the imaginary lanes, and turns each into its cosine transform.
UNFOLD_ALSO_AVX2 void spectrumToCosines(const Bundle* spectrum, Bundle* cosines, const Twiddle* shifts,
                                        int length) {
  cosines[0] = spectrum[0] * shifts[0];
  for (int k = 1; k < length; ++k) {
    cosines[k] = spectrum[k] * shifts[k] + spectrum[length - k] * std::conj(shifts[k]);
  }
}

/// The transpose of spectrumToCosines.
UNFOLD_ALSO_AVX2 void cosinesToSpectrum(const Bundle* cosines, Bundle* spectrum, const Twiddle* shifts,
                                        int length) {
  spectrum[0] = cosines[0] * shifts[0];
  for (int k = 1; k < length; ++k) {
    spectrum[k] = cosines[k] * shifts[k] + cosines[length - k] * std::conj(shifts[length - k]);
  }
}

void copyLanes(void* to, const void* from, int count) {
  // A constant size compiles to a few moves.
  if (count >= kLines) {
    std::memcpy(to, from, sizeof(Bundle));
  } else {
    std::memcpy(to, from, count * sizeof(float));
  }
}

void transformColumns(cv::Mat1f& plane, const LineDct& dct, Direction direction) {
  constexpr int kWidth = kStrips * kLines;
  parallelWorkers((plane.cols + kWidth - 1) / kWidth, [&](auto next) {
    std::vector<Lines> strips(kStrips, Lines(dct.bufferLength()));
    Lines scratch(dct.bufferLength());
    for (int block = next(); block >= 0; block = next()) {
      const int left = block * kWidth;
      const int width = std::min(kWidth, plane.cols - left);
      // Lanes share rounding errors in pairs, so an unused one must not hold another block's data.
      if (width < kWidth) strips.assign(kStrips, Lines(dct.bufferLength()));
      for (int y = 0; y < plane.rows; ++y) {
        for (int x = 0; x < width; x += kLines)
          copyLanes(&strips[x / kLines][y], &plane(y, left + x), width - x);
      }
      for (int x = 0; x < width; x += kLines) (dct.*direction)(strips[x / kLines], scratch);
      for (int y = 0; y < plane.rows; ++y) {
        for (int x = 0; x < width; x += kLines)
          copyLanes(&plane(y, left + x), &strips[x / kLines][y], width - x);
      }
    }
  });
}

void transformRows(cv::Mat1f& plane, const LineDct& dct, Direction direction) {
  parallelWorkers((plane.rows + kLines - 1) / kLines, [&](auto next) {
    Lines lines(dct.bufferLength());
    Lines scratch(dct.bufferLength());
    for (int block = next(); block >= 0; block = next()) {
      cv::Mat1f rows = plane.rowRange(block * kLines, std::min(plane.rows, (block + 1) * kLines));
      const auto transposed = [&] {
        return cv::Mat(plane.cols, rows.rows, CV_32F, lines.data(), sizeof(Bundle));
      };
      if (rows.rows < kLines) std::fill(lines.begin(), lines.end(), Bundle{});
      cv::transpose(rows, transposed());
      (dct.*direction)(lines, scratch);
      cv::transpose(transposed(), rows);
    }
  });
}

}  // namespace

LineDct::LineDct(int length) : fft_(length) {
  shifts_.emplace_back(std::sqrt(1.0 / length));
  for (int k = 1; k < length; ++k) {
    shifts_.emplace_back(std::polar(std::sqrt(0.5 / length), -std::numbers::pi * k / (2.0 * length)));
  }
}

void LineDct::forward(Lines& lines, Lines& scratch) const {
  const int length = static_cast<int>(shifts_.size());
  for (int i = 0; i < length; ++i) scratch[reordered(i, length)] = lines[i];
  fft_.forward(scratch, lines);
  spectrumToCosines(scratch.data(), lines.data(), shifts_.data(), length);
}

void LineDct::inverse(Lines& lines, Lines& scratch) const {
  // The transform is orthonormal and the Fourier matrix symmetric, so this is `forward` transposed.
  const int length = static_cast<int>(shifts_.size());
  cosinesToSpectrum(lines.data(), scratch.data(), shifts_.data(), length);
  fft_.forward(scratch, lines);
  for (int i = 0; i < length; ++i) lines[i] = scratch[reordered(i, length)];
}

void Dct::forward(cv::Mat1f& plane) const {
  transformColumns(plane, down_, &LineDct::forward);
  transformRows(plane, across_, &LineDct::forward);
}

void Dct::inverse(cv::Mat1f& plane) const {
  transformRows(plane, across_, &LineDct::inverse);
  transformColumns(plane, down_, &LineDct::inverse);
}

}  // namespace unfold::spectral
