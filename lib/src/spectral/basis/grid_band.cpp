#include "spectral/basis/grid_band.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/parallel.hpp"

namespace unfold::spectral {
namespace {

/// Eigenvalues this close, relatively, are equal but for rounding.
constexpr double kTie = 1e-13;

std::vector<double> pathEigenvalues(int length) {
  std::vector<double> values(length);
  for (int k = 0; k < length; ++k)
    values[k] = std::pow(2 * std::sin(std::numbers::pi * k / (2.0 * length)), 2);
  return values;
}

}  // namespace

GridBand::GridBand(cv::Size size, double share)
    : size_(size), dct_(size), down_(pathEigenvalues(size.height)), across_(pathEigenvalues(size.width)) {
  const auto cutAt = [&](double edge) {
    widths_.clear();
    dimension_ = 0;
    for (const double down : down_) {
      const auto end =
          std::ranges::partition_point(across_, [&](double across) { return across + down <= edge; });
      widths_.push_back(static_cast<int>(end - across_.begin()));
      dimension_ += widths_.back();
    }
    return dimension_;
  };
  const int wanted = std::max(1, static_cast<int>(std::ceil(share * size.area() - 1e-6)));
  double low = 0;
  double high = 8;
  for (int step = 0; step < 120; ++step) {
    const double middle = (low + high) / 2;
    (cutAt(middle) >= wanted ? high : low) = middle;
  }
  cutAt(high * (1 + kTie));
}

std::vector<cv::Point> GridBand::frequencies() const {
  std::vector<cv::Point> all;
  all.reserve(dimension_);
  for (int y = 0; y < size_.height; ++y) {
    for (int x = 0; x < widths_[y]; ++x) all.emplace_back(x, y);
  }
  std::ranges::stable_sort(all, {}, [&](cv::Point frequency) { return eigenvalue(frequency); });
  return all;
}

void GridBand::solve(cv::Mat1f& plane, float smooth, float identity, float outside) const {
  dct_.forward(plane);
  const std::vector<float> across(across_.begin(), across_.end());
  parallelFor(size_.height, [&](int y) {
    float* row = plane[y];
    const float base = identity + smooth * static_cast<float>(down_[y]);
    for (int x = 0; x < widths_[y]; ++x) row[x] /= base + smooth * across[x];
    for (int x = widths_[y]; x < size_.width; ++x) row[x] /= base + outside + smooth * across[x];
  });
  // The Laplacian alone says nothing about the mean.
  if (identity == 0) plane(0, 0) = 0;
  dct_.inverse(plane);
}

std::vector<float> pathEigenvectorsAt(int position, int length) {
  std::vector<float> values(length);
  for (int k = 0; k < length; ++k) {
    const double scale = std::sqrt((k == 0 ? 1.0 : 2.0) / length);
    values[k] = static_cast<float>(scale * std::cos(std::numbers::pi * k * (position + 0.5) / length));
  }
  return values;
}

}  // namespace unfold::spectral
