#include "methods/spectral/grid_phi.hpp"

#include <cmath>
#include <numbers>

#include "methods/spectral/bounds.hpp"

namespace unfold {
namespace {

/// The search for tolerances covers a window of about this many pixels, as phi is the same everywhere.
constexpr int kSearchSide = 128;

/// |sin| and |cos| of half the phase that each cosine of an axis advances over `offset` pixels,
/// times the cosine's amplitude.
struct HalfAngles {
  HalfAngles(int length, int offset) {
    for (int k = 0; k < length; ++k) {
      const double amplitude = std::sqrt((k == 0 ? 1.0 : 2.0) / length);
      const double angle = std::numbers::pi * k * offset / (2.0 * length);
      sine.push_back(amplitude * std::abs(std::sin(angle)));
      cosine.push_back(amplitude * std::abs(std::cos(angle)));
    }
  }
  std::vector<double> sine;
  std::vector<double> cosine;
};

}  // namespace

GridPhi::GridPhi(const GridBand& band, const cv::Mat1f& bounds)
    : table_(std::min(kReach + 1, bounds.rows), std::min(kReach + 1, bounds.cols)) {
  // A product of two cosines is the mean of two plane waves, which change by at most 2 |sin(a + b)| and
  // 2 |sin(a - b)| over half angles a and b. That mean is 2 max(|sin a cos b|, |cos a sin b|).
  for (int dy = 0; dy < table_.rows; ++dy) {
    const HalfAngles down(bounds.rows, dy);
    for (int dx = 0; dx < table_.cols; ++dx) {
      const HalfAngles across(bounds.cols, dx);
      double sum = 0;
      for (int row = 0; row < bounds.rows; ++row) {
        for (int column = 0; column < band.width(row); ++column) {
          sum += bounds(row, column) *
                 std::max(down.sine[row] * across.cosine[column], down.cosine[row] * across.sine[column]);
        }
      }
      table_(dy, dx) = 2 * sum;
    }
  }
}

std::vector<cv::Point> GridPhi::ball(double epsilon) const {
  std::vector<cv::Point> offsets;
  for (int dy = 1 - table_.rows; dy < table_.rows; ++dy) {
    for (int dx = 1 - table_.cols; dx < table_.cols; ++dx) {
      if ((*this)({dx, dy}) < ballRadius(epsilon)) offsets.emplace_back(dx, dy);
    }
  }
  return offsets;
}

Cover GridPhi::cover(const cv::Mat1b& sampled, double epsilon) const {
  const std::vector<cv::Point> offsets = ball(epsilon);
  std::vector<int> steps;
  steps.reserve(offsets.size());
  for (const cv::Point offset : offsets) steps.push_back(offset.y * sampled.cols + offset.x);
  const cv::Rect image({}, sampled.size());
  const cv::Rect interior(kReach, kReach, sampled.cols - 2 * kReach, sampled.rows - 2 * kReach);
  return greedyCover({sampled[0], sampled.total()}, [&](int v, auto visit) {
    const cv::Point at(v % image.width, v / image.width);
    if (interior.contains(at)) {
      for (const int step : steps) visit(v + step);
      return;
    }
    for (size_t i = 0; i < steps.size(); ++i) {
      if (image.contains(at + offsets[i])) visit(v + steps[i]);
    }
  });
}

std::vector<double> GridPhi::chooseEpsilons(const cv::Mat1b& sampled, std::span<const double> shares) const {
  const cv::Size size(std::min(sampled.cols, kSearchSide), std::min(sampled.rows, kSearchSide));
  const cv::Point corner((sampled.cols - size.width) / 2, (sampled.rows - size.height) / 2);
  const cv::Mat1b window = sampled(cv::Rect(corner, size)).clone();
  std::vector<double> sizes;
  for (const double share : shares) sizes.push_back(std::max(1.0, share * size.area()));
  return searchEpsilons({table_.begin(), table_.end()}, sizes,
                        [&](double epsilon) { return cover(window, epsilon).components; });
}

cv::Mat1f layOutBounds(const GridBand& band, std::span<const double> given) {
  const std::vector<double> bounds = coefficientBounds(given, band.dimension(), band.size().area());
  const std::vector<cv::Point> order = band.order();
  cv::Mat1f plane(band.size(), 0.0F);
  for (size_t i = 0; i < order.size(); ++i) plane(order[i]) = static_cast<float>(bounds[i]);
  return plane;
}

}  // namespace unfold
