#include "methods/spectral/bounds.hpp"

#include <cmath>
#include <numbers>

namespace unfold {

std::vector<double> coefficientBounds(std::span<const double> given, int count, int vertices) {
  std::vector<double> bounds(given.begin(), given.end());
  if (bounds.empty()) bounds.push_back(8 * std::sqrt(vertices));
  const double scale = bounds.back() * bounds.size();
  while (std::ssize(bounds) < count) bounds.push_back(scale / (bounds.size() + 1));
  bounds.resize(count);
  return bounds;
}

double timeFactor(std::span<const double> spectrum) {
  // sqrt(2 - 2 cos(pi f)) is 2 sin(pi f / 2), and the integrand is even.
  constexpr double kHalfPi = std::numbers::pi / 2;
  constexpr double kSineIntegralOfHalfPi = 1.3707621681544884;
  if (spectrum.empty()) return 4 * kSineIntegralOfHalfPi;
  const double step = kHalfPi / spectrum.size();
  double sum = 0;
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    sum += spectrum[bin] * (std::cos(step * bin) - std::cos(step * (bin + 1)));
  }
  return 4 * sum / kHalfPi;
}

}  // namespace unfold
