#include "spectral/basis/fft.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "spectral/basis/wide.hpp"

namespace unfold::spectral {
namespace {

constexpr int kLargestRadix = 31;

/// The radices up to `largest` whose product is `length`, or nothing if there are none.
std::vector<int> factorise(int length, int largest) {
  std::vector<int> radices;
  for (; length % 4 == 0; length /= 4) radices.push_back(4);
  for (int radix = 2; radix <= largest; ++radix) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  return length == 1 ? radices : std::vector<int>{};
}

/// exp(-2 pi i numerator / denominator)
Twiddle turn(long long numerator, long long denominator) {
  const double share = static_cast<double>(numerator % denominator) / static_cast<double>(denominator);
  return Twiddle(std::polar(1.0, -2 * std::numbers::pi * share));
}

/// One pass of Stockham's algorithm. `stride` is the product of the radices before it.
struct Pass {
  const Bundle* in;
  Bundle* out;
  const Twiddle* roots;
  int length;
  int stride;
};

UNFOLD_ALSO_AVX2 void radix2(Pass pass) {
  const auto [in, out, roots, length, stride] = pass;
  const int gap = length / 2;
  for (int start = 0; start < gap; start += stride) {
    for (int i = start; i < start + stride; ++i) {
      out[start + i] = in[i] + in[i + gap];
      out[start + i + stride] = (in[i] - in[i + gap]) * roots[start];
    }
  }
}

UNFOLD_ALSO_AVX2 void radix4(Pass pass) {
  const auto [in, out, roots, length, stride] = pass;
  const int gap = length / 4;
  for (int start = 0; start < gap; start += stride) {
    const std::array<Twiddle, 3> twiddles = {roots[start], roots[2 * start], roots[3 * start]};
    for (int i = start; i < start + stride; ++i) {
      const Bundle evenSum = in[i] + in[i + 2 * gap];
      const Bundle evenDifference = in[i] - in[i + 2 * gap];
      const Bundle oddSum = in[i + gap] + in[i + 3 * gap];
      const Bundle oddDifference = timesMinusI(in[i + gap] - in[i + 3 * gap]);
      Bundle* target = out + 3 * start + i;
      target[0] = evenSum + oddSum;
      target[stride] = (evenDifference + oddDifference) * twiddles[0];
      target[2 * stride] = (evenSum - oddSum) * twiddles[1];
      target[3 * stride] = (evenDifference - oddDifference) * twiddles[2];
    }
  }
}

/// Outputs j and radix - j share their products, as do inputs k and radix - k.
UNFOLD_ALSO_AVX2 void oddRadix(Pass pass, int radix) {
  const auto [in, out, roots, length, stride] = pass;
  const int gap = length / radix;
  std::array<Bundle, kLargestRadix / 2 + 1> sums;
  std::array<Bundle, kLargestRadix / 2 + 1> differences;
  for (int start = 0; start < gap; start += stride) {
    for (int i = start; i < start + stride; ++i) {
      Bundle* target = out + (radix - 1) * start + i;
      Bundle total = in[i];
      for (int k = 1; 2 * k < radix; ++k) {
        sums[k] = in[i + k * gap] + in[i + (radix - k) * gap];
        differences[k] = timesMinusI(in[i + (radix - k) * gap] - in[i + k * gap]);
        total = total + sums[k];
      }
      target[0] = total;
      for (int j = 1; 2 * j < radix; ++j) {
        Bundle even = in[i];
        Bundle odd{};
        for (int k = 1, power = j; 2 * k < radix; ++k, power += power + j < radix ? j : j - radix) {
          const Twiddle root = roots[power * gap];
          even = even + Bundle{sums[k].re * root.real(), sums[k].im * root.real()};
          odd = odd + Bundle{differences[k].re * root.imag(), differences[k].im * root.imag()};
        }
        target[j * stride] = (even + odd) * roots[j * start];
        target[(radix - j) * stride] = (even - odd) * roots[(radix - j) * start];
      }
    }
  }
}

UNFOLD_ALSO_AVX2 void multiply(Bundle* data, const std::vector<Twiddle>& factors) {
  for (size_t i = 0; i < factors.size(); ++i) data[i] = data[i] * factors[i];
}

}  // namespace

Fft::Fft(int length) : length_(length), radices_(factorise(length, kLargestRadix)) {
  int padded = length;
  if (radices_.empty() && length > 1) {
    for (padded = 2 * length - 1; factorise(padded, 5).empty();) ++padded;
    radices_ = factorise(padded, 5);
  }
  for (int i = 0; i < padded; ++i) roots_.push_back(turn(i, padded));
  if (padded != length) prepareBluestein();
}

void Fft::prepareBluestein() {
  const size_t padded = bufferLength();
  std::vector<Bundle> kernel(padded);
  std::vector<Bundle> scratch(padded);
  for (long long i = 0; i < length_; ++i) {
    chirp_.push_back(turn(i * i, 2LL * length_));
    kernel[i].re[0] = chirp_[i].real();
    kernel[i].im[0] = -chirp_[i].imag();
    kernel[(padded - i) % padded] = kernel[i];
  }
  stockham(kernel, scratch);
  for (const Bundle& value : kernel) {
    chirpSpectrum_.push_back(Twiddle(value.re[0], value.im[0]) / static_cast<float>(padded));
  }
}

void Fft::stockham(std::vector<Bundle>& data, std::vector<Bundle>& scratch) const {
  int stride = 1;
  for (const int radix : radices_) {
    const Pass pass{data.data(), scratch.data(), roots_.data(), static_cast<int>(roots_.size()), stride};
    if (radix == 4) {
      radix4(pass);
    } else if (radix == 2) {
      radix2(pass);
    } else {
      oddRadix(pass, radix);
    }
    data.swap(scratch);
    stride *= radix;
  }
}

void Fft::forward(std::vector<Bundle>& data, std::vector<Bundle>& scratch) const {
  if (chirp_.empty()) {
    stockham(data, scratch);
    return;
  }
  multiply(data.data(), chirp_);
  std::fill(data.begin() + length_, data.end(), Bundle{});
  stockham(data, scratch);
  multiply(data.data(), chirpSpectrum_);
  // The forward transform of the reversed spectrum is the inverse transform.
  std::reverse(data.begin() + 1, data.end());
  stockham(data, scratch);
  multiply(data.data(), chirp_);
}

}  // namespace unfold::spectral
