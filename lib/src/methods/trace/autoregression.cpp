#include "methods/trace/autoregression.hpp"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

namespace unfold {
namespace {

/// Levinson's step from one order to the next.
void raiseOrder(std::vector<double>& weights, double reflection) {
  const std::vector<double> lower = weights;
  for (size_t i = 0; i < lower.size(); ++i) weights[i] -= reflection * lower[lower.size() - 1 - i];
  weights.push_back(reflection);
}

/// What `weights` predict of the next lag.
double nextLag(const std::vector<double>& weights, std::span<const double> autocovariance) {
  double sum = 0;
  for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * autocovariance[weights.size() - i];
  return sum;
}

Autoregression fromReflections(std::span<const double> reflections) {
  Autoregression model{{}, {1}};
  double error = 1;
  for (const double reflection : reflections) {
    model.autocovariance.push_back(nextLag(model.weights, model.autocovariance) + reflection * error);
    raiseOrder(model.weights, reflection);
    error *= 1 - reflection * reflection;
  }
  for (double& value : model.autocovariance) value /= error;
  return model;
}

/// The stretches end to end, with NaN between them. Each is moved a standard deviation off its mean, since
/// the search knows the mean no better than that, and the weights must not lean on it.
std::vector<double> trainingValues(const std::vector<std::span<const double>>& stretches) {
  std::vector<double> values;
  cv::RNG rng(1);
  for (const std::span<const double> stretch : stretches) {
    double count = 0;
    double mean = 0;
    double squares = 0;
    for (const double value : stretch) {
      if (std::isnan(value)) continue;
      const double off = value - mean;
      mean += off / ++count;
      squares += off * (value - mean);
    }
    const double offset = std::sqrt(squares / std::max(count, 1.0) + 1) - mean;
    for (const double value : stretch) values.push_back(value + offset + rng.gaussian(kLeastDeviation));
    values.push_back(std::nan(""));
  }
  return values;
}

}  // namespace

Autoregression Autoregression::randomWalk() {
  // Short of 1, so that the process has a variance.
  const double reflection = 0.9999;
  return fromReflections({&reflection, 1});
}

Autoregression Autoregression::lowPass(double band, double power) {
  constexpr int kOrder = 16;
  // The constant term is the unknown mean.
  std::vector<double> autocovariance = {2 * power + 1};
  std::vector<double> weights;
  std::vector<double> reflections;
  double error = autocovariance[0];
  for (int lag = 1; lag <= kOrder; ++lag) {
    const double angle = std::numbers::pi * band * lag;
    autocovariance.push_back(power * (1 + std::sin(angle) / angle));
    reflections.push_back((autocovariance[lag] - nextLag(weights, autocovariance)) / error);
    raiseOrder(weights, reflections.back());
    error *= 1 - reflections.back() * reflections.back();
  }
  return fromReflections(reflections);
}

Autoregression Autoregression::fit(const std::vector<std::span<const double>>& stretches) {
  constexpr double kSamplesForEachWeight = 12;
  std::vector<double> forward = trainingValues(stretches);
  std::vector<double> backward = forward;
  std::vector<double> reflections;
  Autoregression best = randomWalk();
  double length = 0;
  double leastLength = HUGE_VAL;
  for (int order = 1; order <= kMaxOrder; ++order) {
    double count = 0;
    double cross = 0;
    double squares = 0;
    for (size_t t = order; t < forward.size(); ++t) {
      if (std::isnan(forward[t] + backward[t - 1])) continue;
      count += 1;
      cross += forward[t] * backward[t - 1];
      squares += forward[t] * forward[t] + backward[t - 1] * backward[t - 1];
    }
    const double reflection = 2 * cross / squares;
    if (count < kSamplesForEachWeight * order || !(std::abs(reflection) < 1)) break;
    for (size_t t = forward.size() - 1; t >= static_cast<size_t>(order); --t) {
      backward[t] = backward[t - 1] - reflection * forward[t];
      forward[t] -= reflection * backward[t - 1];
    }
    reflections.push_back(reflection);
    const double kept = 1 - reflection * reflection;
    length += count * std::log(kept) + std::log(count);
    if (length >= leastLength) continue;
    leastLength = length;
    best = fromReflections(reflections);
    best.deviation = std::sqrt(kept * squares / (2 * count));
  }
  return best;
}

}  // namespace unfold
