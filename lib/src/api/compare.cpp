#include "unfold/compare.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "unfold/rate.hpp"
#include "unfold/tone_map.hpp"

namespace unfold {
namespace {

/// That of Kalantari and Ramamoorthi (2017), which HDR papers have kept.
constexpr double kMu = 5000;
constexpr int kWindow = 11;
/// The rows that one thread takes at a time.
constexpr int kBandRows = 64;

void checkImages(const cv::Mat& result, const cv::Mat& truth) {
  for (const cv::Mat& image : {result, truth}) {
    if (image.empty() || image.dims != 2 || image.channels() > 4)
      fail("an image to compare must have two dimensions and 1 to 4 channels, and not be empty");
  }
  if (result.size() != truth.size() || colourChannels(result) != colourChannels(truth)) {
    fail("the result is ", result.cols, "x", result.rows, "x", colourChannels(result), ", but the truth is ",
         truth.cols, "x", truth.rows, "x", colourChannels(truth));
  }
}

/// Counts the wrong folds and marks them on the picture. Returns the truth's peak.
double countFolds(const cv::Mat& result, const cv::Mat& truth, const RateField& rates, Comparison& found) {
  double peak = 0;
  const auto add = [&](double value, double wanted, double rate, cv::Vec3b& shown) {
    if (!std::isfinite(wanted)) return;
    ++found.samples;
    peak = std::max(peak, std::abs(wanted));
    if (!std::isfinite(value)) {
      ++found.missing;
      ++found.wrong;
      shown = {0, 220, 255};
      return;
    }
    const double error = value - wanted;
    found.maxError = std::max(found.maxError, std::abs(error));
    if (error != 0 && std::abs(std::remainder(error, rate)) > 0.01 * rate) ++found.incongruent;
    if (std::abs(error) < rate / 2) return;
    ++found.wrong;
    shown = error > 0 ? cv::Vec3b(40, 40, 255) : cv::Vec3b(255, 140, 30);
  };
  cv::Mat values;
  cv::Mat wanted;
  for (int y = 0; y < truth.rows; ++y) {
    result.row(y).convertTo(values, CV_64F);
    truth.row(y).convertTo(wanted, CV_64F);
    for (int x = 0; x < truth.cols; ++x) {
      for (int c = 0; c < colourChannels(truth); ++c) {
        add(values.ptr<double>(0, x)[c], wanted.ptr<double>(0, x)[c], rates(y, x, c),
            found.picture.at<cv::Vec3b>(y, x));
      }
    }
  }
  return peak;
}

/// The mean under the Gaussian window, at each place where all of it fits.
cv::Mat1d windowMeans(const cv::Mat1d& plane) {
  std::array<double, kWindow> taps{};
  for (int i = 0; i < kWindow; ++i) taps[i] = std::exp(-std::pow((i - (kWindow - 1) / 2.0) / 1.5, 2) / 2);
  const double total = std::accumulate(taps.begin(), taps.end(), 0.0);
  cv::Mat1d means(plane.rows - kWindow + 1, plane.cols - kWindow + 1, 0.0);
  cv::Mat1d columns(1, plane.cols);
  for (int y = 0; y < means.rows; ++y) {
    columns = 0;
    cv::Mat1d row = means.row(y);
    for (int i = 0; i < kWindow; ++i) cv::scaleAdd(plane.row(y + i), taps[i] / total, columns, columns);
    for (int i = 0; i < kWindow; ++i)
      cv::scaleAdd(columns.colRange(i, i + row.cols), taps[i] / total, row, row);
  }
  return means;
}

/// A mean of the finite values.
struct Mean {
  double sum = 0;
  double count = 0;

  void add(double value, double weight = 1) {
    if (!std::isfinite(value)) return;
    sum += value * weight;
    count += weight;
  }
  double value() const { return sum / count; }
};

struct Fidelity {
  Mean squares;
  Mean similarity;

  /// `a` and `b` are in units of the peak, and have further rows below the band for its windows.
  void addBand(const cv::Mat1d& a, const cv::Mat1d& b) {
    for (int y = 0; y < std::min(a.rows, kBandRows); ++y) {
      for (int x = 0; x < a.cols; ++x) squares.add(std::pow(a(y, x) - b(y, x), 2));
    }
    if (std::min(a.rows, a.cols) < kWindow) return;
    constexpr double kC1 = 0.01 * 0.01;
    constexpr double kC2 = 0.03 * 0.03;
    const cv::Mat1d meanA = windowMeans(a);
    const cv::Mat1d meanB = windowMeans(b);
    const cv::Mat1d product = windowMeans(a.mul(b));
    const cv::Mat1d energy = windowMeans(a.mul(a) + b.mul(b));
    for (size_t i = 0; i < meanA.total(); ++i) {
      const double cross = meanA[0][i] * meanB[0][i];
      const double own = meanA[0][i] * meanA[0][i] + meanB[0][i] * meanB[0][i];
      similarity.add((2 * cross + kC1) * (2 * (product[0][i] - cross) + kC2) /
                     ((own + kC1) * (energy[0][i] - own + kC2)));
    }
  }
};

/// Of the images in units of `peak`, compressed if asked.
Fidelity fidelityOf(const cv::Mat& result, const cv::Mat& truth, double peak, bool compressed) {
  std::vector<Fidelity> bands((truth.rows + kBandRows - 1) / kBandRows);
  parallelFor(static_cast<int>(bands.size()), [&](int band) {
    const auto planeOf = [&](const cv::Mat& image, int channel) {
      const int top = band * kBandRows;
      cv::Mat samples;
      cv::extractChannel(image.rowRange(top, std::min(image.rows, top + kBandRows + kWindow - 1)), samples,
                         channel);
      cv::Mat1d plane;
      samples.convertTo(plane, CV_64F);
      for (double& value : plane) {
        value /= peak;
        if (compressed) value = std::copysign(std::log1p(kMu * std::abs(value)) / std::log1p(kMu), value);
      }
      return plane;
    };
    for (int c = 0; c < colourChannels(truth); ++c)
      bands[band].addBand(planeOf(result, c), planeOf(truth, c));
  });
  Fidelity whole;
  for (const Fidelity& band : bands) {
    whole.squares.add(band.squares.value(), band.squares.count);
    whole.similarity.add(band.similarity.value(), band.similarity.count);
  }
  return whole;
}

}  // namespace

Comparison compare(const cv::Mat& result, const cv::Mat& truth, const std::vector<double>& lambda,
                   const cv::Mat& lambdaMap) {
  checkImages(result, truth);
  const RateField rates(lambda, lambdaMap, truth);
  Comparison found;
  cv::Mat grey;
  cv::extractChannel(toneMap(truth), grey, colourChannels(truth) / 2);
  cv::merge(std::vector<cv::Mat>(3, grey / 2), found.picture);
  const double peak = countFolds(result, truth, rates, found);
  if (found.samples == 0) fail("no sample of the truth is finite, so there is nothing to compare");

  const Fidelity linear = fidelityOf(result, truth, peak > 0 ? peak : 1, false);
  const Fidelity compressed = fidelityOf(result, truth, peak > 0 ? peak : 1, true);
  found.psnr = -10 * std::log10(linear.squares.value());
  found.psnrMu = -10 * std::log10(compressed.squares.value());
  found.ssim = linear.similarity.value();
  found.ssimMu = compressed.similarity.value();
  return found;
}

}  // namespace unfold
