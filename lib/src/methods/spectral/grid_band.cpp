#include "methods/spectral/grid_band.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace unfold {
namespace {

/// Eigenvalues that differ by no more than this share are equal but for rounding.
constexpr double kTie = 1e-13;

std::vector<double> pathEigenvalues(int length) {
  std::vector<double> values(length);
  for (int k = 0; k < length; ++k)
    values[k] = std::pow(2 * std::sin(std::numbers::pi * k / (2.0 * length)), 2);
  return values;
}

}  // namespace

GridBand::GridBand(cv::Size size, double share)
    : size_(size),
      dct_(size),
      fineDct_(size),
      down_(pathEigenvalues(size.height)),
      across_(pathEigenvalues(size.width)) {
  std::vector<double> all;
  all.reserve(size.area());
  for (const double down : down_) {
    for (const double across : across_) all.push_back(down + across);
  }
  const auto last =
      all.begin() + std::clamp<long long>(std::llround(share * size.area()), 1, size.area()) - 1;
  std::nth_element(all.begin(), last, all.end());
  const double cutoff = *last * (1 + kTie);
  for (const double down : down_) {
    const auto end = std::partition_point(across_.begin(), across_.end(),
                                          [&](double across) { return down + across <= cutoff; });
    widths_.push_back(static_cast<int>(end - across_.begin()));
    dimension_ += widths_.back();
  }
}

std::vector<cv::Point> GridBand::order() const {
  std::vector<cv::Point> points;
  points.reserve(dimension_);
  for (int row = 0; row < size_.height; ++row) {
    for (int column = 0; column < widths_[row]; ++column) points.emplace_back(column, row);
  }
  std::stable_sort(points.begin(), points.end(),
                   [&](cv::Point a, cv::Point b) { return eigenvalue(a.y, a.x) < eigenvalue(b.y, b.x); });
  return points;
}

cv::Mat1d GridBand::response(cv::Point pixel, const cv::Mat1d& gains) const {
  cv::Mat1d plane(size_, 0.0);
  plane(pixel) = 1;
  fineDct_.forward(plane);
  for (int row = 0; row < size_.height; ++row) {
    for (int column = 0; column < size_.width; ++column)
      plane(row, column) *= column < widths_[row] ? gains(row, column) : 0;
  }
  fineDct_.inverse(plane);
  return plane;
}

void GridBand::damp(cv::Mat1f& plane, float outside) const {
  dct_.forward(plane);
  for (int row = 0; row < size_.height; ++row) {
    float* coefficients = plane[row];
    for (int column = widths_[row]; column < plane.cols; ++column) coefficients[column] *= outside;
  }
  dct_.inverse(plane);
}

void GridBand::solveShifted(cv::Mat1f& plane, float shift) const {
  dct_.forward(plane);
  for (int row = 0; row < size_.height; ++row) {
    float* coefficients = plane[row];
    const int width = widths_[row];
    for (int column = 0; column < width; ++column) {
      coefficients[column] /= static_cast<float>(eigenvalue(row, column)) + shift;
    }
    std::fill(coefficients + width, coefficients + plane.cols, 0.0F);
  }
  if (shift == 0) plane(0, 0) = 0;
  dct_.inverse(plane);
}

}  // namespace unfold
