#pragma once

#include <complex>
#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// The orthonormal DCT-II along rows of one length, in O(n log n) for every n.
///
/// cv::dct takes even lengths only, so this is Makhoul's reordering (IEEE Trans. ASSP 28, 1980) on cv::dft,
/// two rows to a complex transform. Lengths with a large prime factor go through Bluestein's convolution.
template <class T>
class RowDct {
 public:
  explicit RowDct(int length);

  void forward(cv::Mat_<T> rows) const;
  void inverse(cv::Mat_<T> rows) const;

 private:
  using Complex = std::complex<T>;

  /// The DFT of the first length_ entries of each row, in place. Rows are padded_ long.
  void fourier(cv::Mat_<Complex>& rows) const;

  int length_;
  int padded_;
  std::vector<Complex> twiddle_;  ///< exp(-i pi k / 2n), times the norm of basis vector k.
  std::vector<Complex> chirp_;    ///< Empty where cv::dft is fast by itself.
  cv::Mat_<Complex> chirpSpectrum_;
};

/// The graph Fourier transform of the pixel grid, whose Laplacian eigenvectors are the products of two
/// cosines. Both directions work in place, on one thread.
template <class T>
class GridDct {
 public:
  explicit GridDct(cv::Size size) : across_(size.width), down_(size.height) {}

  void forward(cv::Mat_<T>& plane) const { apply(plane, &RowDct<T>::forward); }
  void inverse(cv::Mat_<T>& plane) const { apply(plane, &RowDct<T>::inverse); }

 private:
  void apply(cv::Mat_<T>& plane, void (RowDct<T>::*transform)(cv::Mat_<T>) const) const;

  RowDct<T> across_;
  RowDct<T> down_;
};

}  // namespace unfold
