#include "spectral/cover/bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace unfold::spectral {

std::vector<double> extendBounds(std::span<const double> given, int count) {
  std::vector<double> bounds(given.begin(), given.end());
  const double scale = given.back() * static_cast<double>(given.size());
  while (std::ssize(bounds) < count) bounds.push_back(scale / static_cast<double>(bounds.size() + 1));
  bounds.resize(count);
  return bounds;
}

cv::Mat1f boundsByFrequency(const GridBand& band, std::span<const double> given) {
  const std::vector<double> bounds = extendBounds(given, band.dimension());
  cv::Mat1f plane(band.size(), 0.0F);
  size_t rank = 0;
  for (const cv::Point& frequency : band.frequencies()) plane(frequency) = static_cast<float>(bounds[rank++]);
  return plane;
}

cv::Mat1f estimateBounds(const GridBand& band, const cv::Mat1f& guess) {
  constexpr int kOctaves = 64;
  const auto forEachFrequency = [&](auto visit) {
    for (int y = 0; y < guess.rows; ++y) {
      for (int x = 0; x < band.width(y); ++x) {
        const double eigenvalue = std::max(band.eigenvalue({x, y}), 1e-30);
        visit(cv::Point(x, y), std::min(kOctaves - 1, 3 - std::ilogb(eigenvalue)));
      }
    }
  };
  cv::Mat1f coefficients = guess.clone();
  band.dct().forward(coefficients);
  std::array<double, kOctaves> energy{};
  std::array<double, kOctaves> count{};
  forEachFrequency([&](cv::Point frequency, int octave) {
    energy[octave] += coefficients(frequency) * coefficients(frequency);
    ++count[octave];
  });
  cv::Mat1f bounds(band.size(), 0.0F);
  forEachFrequency([&](cv::Point frequency, int octave) {
    bounds(frequency) = static_cast<float>(2 * std::sqrt(energy[octave] / count[octave]));
  });
  return bounds;
}

}  // namespace unfold::spectral
