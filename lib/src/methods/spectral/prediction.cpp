#include "methods/spectral/prediction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "unfold/recover.hpp"

namespace unfold {
namespace {

constexpr size_t kHistories = 32;
/// This share of the largest variance is added to each, which keeps the factoring stable where the samples
/// leave nothing to predict.
constexpr double kVarianceFloor = 1e-11;

double dot(const double* a, const double* b, size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

struct History {
  /// Each sample's departure from its prediction, in standard deviations, and the sum of their squares.
  std::vector<double> surprises;
  double cost = 0;
};

struct Extension {
  double cost;
  size_t history;
  double surprise;

  bool operator<(const Extension& other) const {
    return std::tie(cost, history, surprise) < std::tie(other.cost, other.history, other.surprise);
  }
};

}  // namespace

Prediction::Prediction(const cv::Mat1d& covariance, std::vector<double> rates,
                       std::span<const double> anchors)
    : rates_(std::move(rates)), order_(rates_.size()), factor_(rates_.size()) {
  const size_t count = order_.size();
  std::iota(order_.begin(), order_.end(), 0);
  const double floor = kVarianceFloor * (1 + cv::norm(covariance, cv::NORM_INF));
  std::vector<double> variance(count);
  for (const int i : order_) variance[i] = covariance(i, i) + floor;
  for (size_t k = 0; k < count; ++k) {
    const auto next = std::min_element(order_.begin() + k, order_.end(), [&](int a, int b) {
      if (std::isnan(anchors[a]) != std::isnan(anchors[b])) return std::isnan(anchors[b]);
      return variance[a] * rates_[b] * rates_[b] < variance[b] * rates_[a] * rates_[a];
    });
    factor_[k].swap(factor_[next - order_.begin()]);
    std::swap(order_[k], *next);
    const double deviation = std::sqrt(std::max(variance[order_[k]], floor));
    for (size_t j = k + 1; j < count; ++j) {
      const double entry =
          (covariance(order_[k], order_[j]) - dot(factor_[j].data(), factor_[k].data(), k)) / deviation;
      factor_[j].push_back(entry);
      variance[order_[j]] -= entry * entry;
    }
    factor_[k].push_back(deviation);
  }
}

Prediction::Answer Prediction::solve(std::span<const double> folded, std::span<const double> anchors) const {
  // Under one rate, histories from several levels would be copies of each other.
  const int levels = std::equal(rates_.begin() + 1, rates_.end(), rates_.begin()) ? 1 : kHistories / 2 + 1;
  std::vector<History> histories(1);
  std::vector<History> extended;
  std::vector<Extension> extensions;
  for (size_t k = 0; k < order_.size(); ++k) {
    const int i = order_[k];
    extensions.clear();
    for (size_t h = 0; h < histories.size(); ++h) {
      const double predicted =
          (dot(factor_[k].data(), histories[h].surprises.data(), k) - folded[i]) / rates_[i];
      const bool known = !std::isnan(anchors[i]);
      const int candidates = known ? 1 : k == 0 ? levels : 2;
      const double lowest = known ? anchors[i] : std::round(predicted - (candidates - 1) / 2.0);
      for (int step = 0; step < candidates; ++step) {
        const double surprise = (lowest + step - predicted) * rates_[i] / factor_[k][k];
        extensions.push_back({histories[h].cost + surprise * surprise, h, surprise});
      }
    }
    std::sort(extensions.begin(), extensions.end());
    extended.resize(std::min(extensions.size(), kHistories));
    for (size_t h = 0; h < extended.size(); ++h) {
      extended[h].surprises = histories[extensions[h].history].surprises;
      extended[h].surprises.push_back(extensions[h].surprise);
      extended[h].cost = extensions[h].cost;
    }
    histories.swap(extended);
  }

  std::vector<double> folds(order_.size());
  double cost = histories[0].cost;
  for (size_t k = 0; k < order_.size(); ++k) {
    const int i = order_[k];
    const double value = dot(factor_[k].data(), histories[0].surprises.data(), k + 1);
    folds[i] = std::fmin(std::fmax(std::round((value - folded[i]) / rates_[i]), -kMaxFold), kMaxFold);
    cost += 2 * std::log(factor_[k][k]);
  }
  return {folds, cost};
}

}  // namespace unfold
