#include "methods/spectral/dct.hpp"

#include <algorithm>
#include <numbers>

namespace unfold {
namespace {

/// Lines transformed together: enough to repay cv::dft's planning, few enough to stay in the cache.
constexpr int kBatch = 32;
/// cv::dft spends O(p) a sample on a prime factor p. Past this one, two padded transforms cost less.
constexpr int kLargestDirectFactor = 37;

bool hasLargeFactor(int n) {
  for (int factor = 2; factor <= kLargestDirectFactor; ++factor) {
    while (n % factor == 0) n /= factor;
  }
  return n > 1;
}

/// std::complex's product checks for infinities, which keeps loops from being vectorised.
template <class T>
std::complex<T> times(std::complex<T> a, std::complex<T> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <class T>
void multiplyRows(cv::Mat_<std::complex<T>>& rows, const std::complex<T>* factors, int count) {
  for (int row = 0; row < rows.rows; ++row) {
    std::complex<T>* values = rows[row];
    for (int i = 0; i < count; ++i) values[i] = times(values[i], factors[i]);
  }
}

}  // namespace

template <class T>
RowDct<T>::RowDct(int length) : length_(length), padded_(length) {
  constexpr double kPi = std::numbers::pi;
  for (int k = 0; k < length; ++k) {
    twiddle_.emplace_back(std::polar(std::sqrt((k == 0 ? 1.0 : 2.0) / length), -kPi * k / (2.0 * length)));
  }
  if (!hasLargeFactor(length)) return;

  padded_ = cv::getOptimalDFTSize(2 * length - 1);
  cv::Mat_<std::complex<double>> kernel(1, padded_, std::complex<double>());
  for (long long k = 0; k < length; ++k) {
    const std::complex<double> chirp = std::polar(1.0, -kPi * (k * k % (2LL * length)) / length);
    chirp_.emplace_back(chirp);
    kernel(k) = kernel((padded_ - k) % padded_) = std::conj(chirp);
  }
  cv::dft(kernel, kernel);
  kernel.convertTo(chirpSpectrum_, chirpSpectrum_.type(), 1.0 / padded_);
}

template <class T>
void RowDct<T>::fourier(cv::Mat_<Complex>& rows) const {
  if (chirp_.empty()) {
    cv::dft(rows, rows, cv::DFT_ROWS);
    return;
  }
  multiplyRows(rows, chirp_.data(), length_);
  for (int row = 0; row < rows.rows; ++row) std::fill(rows[row] + length_, rows[row] + padded_, Complex());
  cv::dft(rows, rows, cv::DFT_ROWS);
  multiplyRows(rows, chirpSpectrum_[0], padded_);
  cv::dft(rows, rows, cv::DFT_ROWS | cv::DFT_INVERSE);
  multiplyRows(rows, chirp_.data(), length_);
}

// An odd row out is paired with itself, in both directions.
template <class T>
void RowDct<T>::forward(cv::Mat_<T> rows) const {
  const int n = length_;
  if (n == 1) return;
  cv::Mat_<Complex> pairs((rows.rows + 1) / 2, padded_);
  for (int pair = 0; pair < pairs.rows; ++pair) {
    const T* a = rows[2 * pair];
    const T* b = rows[std::min(2 * pair + 1, rows.rows - 1)];
    Complex* z = pairs[pair];
    for (int i = 0; i < (n + 1) / 2; ++i) z[i] = {a[2 * i], b[2 * i]};
    for (int i = 0; i < n / 2; ++i) z[n - 1 - i] = {a[2 * i + 1], b[2 * i + 1]};
  }
  fourier(pairs);
  for (int pair = 0; pair < pairs.rows; ++pair) {
    T* a = rows[2 * pair];
    T* b = rows[std::min(2 * pair + 1, rows.rows - 1)];
    const Complex* z = pairs[pair];
    a[0] = z[0].real() * twiddle_[0].real();
    b[0] = z[0].imag() * twiddle_[0].real();
    for (int k = 1; k < n; ++k) {
      const T c = twiddle_[k].real() / 2;
      const T s = twiddle_[k].imag() / 2;
      a[k] = c * (z[k].real() + z[n - k].real()) - s * (z[k].imag() - z[n - k].imag());
      b[k] = c * (z[k].imag() + z[n - k].imag()) + s * (z[k].real() - z[n - k].real());
    }
  }
}

template <class T>
void RowDct<T>::inverse(cv::Mat_<T> rows) const {
  const int n = length_;
  if (n == 1) return;
  // The inverse DFT is the forward one between two conjugations.
  cv::Mat_<Complex> pairs((rows.rows + 1) / 2, padded_);
  for (int pair = 0; pair < pairs.rows; ++pair) {
    const T* a = rows[2 * pair];
    const T* b = rows[std::min(2 * pair + 1, rows.rows - 1)];
    Complex* z = pairs[pair];
    z[0] = Complex(a[0], -b[0]) * twiddle_[0].real();
    for (int k = 1; k < n; ++k) z[k] = times(twiddle_[k], Complex(a[k] + b[n - k], a[n - k] - b[k])) * T(0.5);
  }
  fourier(pairs);
  for (int pair = 0; pair < pairs.rows; ++pair) {
    T* a = rows[2 * pair];
    T* b = rows[std::min(2 * pair + 1, rows.rows - 1)];
    const Complex* z = pairs[pair];
    for (int i = 0; i < (n + 1) / 2; ++i) {
      a[2 * i] = z[i].real();
      b[2 * i] = -z[i].imag();
    }
    for (int i = 0; i < n / 2; ++i) {
      a[2 * i + 1] = z[n - 1 - i].real();
      b[2 * i + 1] = -z[n - 1 - i].imag();
    }
  }
}

template <class T>
void GridDct<T>::apply(cv::Mat_<T>& plane, void (RowDct<T>::*transform)(cv::Mat_<T>) const) const {
  for (int y = 0; y < plane.rows; y += kBatch) {
    (across_.*transform)(plane.rowRange(y, std::min(plane.rows, y + kBatch)));
  }
  cv::Mat_<T> lines;
  for (int x = 0; x < plane.cols; x += kBatch) {
    cv::Mat_<T> strip = plane.colRange(x, std::min(plane.cols, x + kBatch));
    cv::transpose(strip, lines);
    (down_.*transform)(lines);
    cv::transpose(lines, strip);
  }
}

template class RowDct<float>;
template class RowDct<double>;
template class GridDct<float>;
template class GridDct<double>;

}  // namespace unfold
