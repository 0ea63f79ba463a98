#include "methods/spectral/cover.hpp"

#include <cmath>
#include <map>

namespace unfold {
namespace {

/// One tolerance for each set of balls, from zero up. Each lies midway between two values of phi, so that it
/// gives the same balls after being printed and typed in again.
std::vector<double> distinctTolerances(std::vector<double> distances) {
  constexpr double kLeastStep = 1e-4;
  std::erase_if(distances, [](double distance) { return distance < ballRadius(0) || std::isinf(distance); });
  std::sort(distances.begin(), distances.end());
  std::vector<double> tolerances = {0};
  for (size_t i = 0; i < distances.size(); ++i) {
    const double next = i + 1 < distances.size() ? distances[i + 1] : 1.1 * distances[i];
    if (next > distances[i] * (1 + kLeastStep))
      tolerances.push_back((distances[i] + next) / 2 - ballRadius(0));
  }
  return tolerances;
}

}  // namespace

std::vector<double> searchEpsilons(std::vector<double> distances, std::span<const double> sizes,
                                   const std::function<int(double epsilon)>& partitionSize) {
  const std::vector<double> candidates = distinctTolerances(std::move(distances));
  std::map<double, int> known;
  const auto sizeAt = [&](double epsilon) {
    const auto [entry, isNew] = known.try_emplace(epsilon);
    if (isNew) entry->second = partitionSize(epsilon);
    return entry->second;
  };
  std::vector<double> chosen;
  for (const double size : sizes) {
    auto found = std::partition_point(candidates.begin(), candidates.end() - 1,
                                      [&](double epsilon) { return sizeAt(epsilon) > size; });
    while (found != candidates.end() && std::count(chosen.begin(), chosen.end(), *found) > 0) ++found;
    if (found != candidates.end()) chosen.push_back(*found);
  }
  return chosen;
}

}  // namespace unfold
