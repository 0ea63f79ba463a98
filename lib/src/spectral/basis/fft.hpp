#pragma once

#include <complex>
#include <vector>

namespace unfold::spectral {

inline constexpr int kLanes = 8;

/// One complex sample of each of kLanes signals, which are transformed side by side.
struct alignas(64) Bundle {
  using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));
  Lanes re;
  Lanes im;
};

using Twiddle = std::complex<float>;

inline Bundle operator+(const Bundle& a, const Bundle& b) {
  return {a.re + b.re, a.im + b.im};
}

inline Bundle operator-(const Bundle& a, const Bundle& b) {
  return {a.re - b.re, a.im - b.im};
}

inline Bundle operator*(const Bundle& a, const Twiddle& w) {
  return {a.re * w.real() - a.im * w.imag(), a.re * w.imag() + a.im * w.real()};
}

inline Bundle conjugate(const Bundle& a) {
  return {a.re, -a.im};
}

inline Bundle timesMinusI(const Bundle& a) {
  return {a.im, -a.re};
}

/// The discrete Fourier transform in O(n log n) at every length: Stockham's algorithm when the prime factors
/// are small, and Bluestein's otherwise. cv::dft is quadratic at a prime length, and FFTW is GPL.
class Fft {
 public:
  explicit Fft(int length);

  /// The size that both arguments of `forward` must have.
  [[nodiscard]] size_t bufferLength() const { return roots_.size(); }

  /// Transforms the first `length` bundles of `data`, unscaled.
  void forward(std::vector<Bundle>& data, std::vector<Bundle>& scratch) const;

 private:
  void prepareBluestein();
  void stockham(std::vector<Bundle>& data, std::vector<Bundle>& scratch) const;

  int length_;
  std::vector<int> radices_;
  std::vector<Twiddle> roots_;
  /// Bluestein's chirp and the spectrum of its conjugate. Empty when the length is transformed directly.
  std::vector<Twiddle> chirp_;
  std::vector<Twiddle> chirpSpectrum_;
};

}  // namespace unfold::spectral
