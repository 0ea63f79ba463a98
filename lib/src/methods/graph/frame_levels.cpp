#include "methods/graph/frame_levels.hpp"

#include <algorithm>
#include <cmath>

#include "methods/graph/field_model.hpp"
#include "unfold/series.hpp"

namespace unfold {
namespace {

using Series = std::vector<double>;

/// If no change is larger, in folds, none is likely to have passed a half.
constexpr double kFastStep = 0.35;
/// Fewer changes than this cannot tell a predictor from chance.
constexpr int kLeastSteps = 32;

/// A mean that swings fast and smoothly is a folded trace. Returns whether that changed any step.
bool unfoldAsTrace(Series& steps) {
  cv::Mat1d folded(1, static_cast<int>(steps.size()) + 1, 0.0);
  for (int t = 1; t < folded.cols; ++t) folded(t) = std::remainder(folded(t - 1) + steps[t - 1], 1.0);
  const TraceResult trace = recoverTrace(folded, 1, true);
  // A few glitches are sudden changes, and those are better judged with the samples in view.
  if (trace.doubtful || trace.glitches > 0) return false;
  const Series before = steps;
  for (int t = 1; t < folded.cols; ++t)
    steps[t - 1] = trace.signal.at<double>(t) - trace.signal.at<double>(t - 1);
  return cv::norm(steps, before, cv::NORM_INF) > 0.5;
}

/// Some samples swing more than the mean and some less. This is how far each step looks like that, by the
/// pattern that the other steps show.
Series patternScores(const cv::Mat1d& changes, const Series& means, const Series& steps,
                     const Series& weights) {
  Series scores(steps.size());
  Series own(steps.size());
  for (int i = 0; i < changes.rows; ++i) {
    double loading = 0;
    double squares = 1e-12;
    for (int t = 0; t < changes.cols; ++t) {
      own[t] = changes(i, t) - means[t];
      loading += weights[t] * steps[t] * own[t];
      squares += own[t] * own[t];
    }
    for (int t = 0; t < changes.cols; ++t)
      scores[t] += own[t] * (loading - weights[t] * steps[t] * own[t]) / squares;
  }
  const double size = cv::norm(scores) + 1e-12;
  for (double& score : scores) score *= cv::norm(steps) / size;
  return scores;
}

/// Moves each step by whole folds towards its prediction, and `errors` to what is then left.
void predictSteps(const cv::Mat1d& changes, const Series& means, Series& steps, Series& errors) {
  constexpr int kRounds = 6;
  Series weights(steps.size());
  Series around(steps.size());
  for (int round = 0; round < kRounds; ++round) {
    for (size_t t = 0; t < steps.size(); ++t) {
      // A step that may be a fold off says little.
      weights[t] = std::max(0.0, 1 - 4 * errors[t] * errors[t]);
    }
    for (size_t t = 0; t < steps.size(); ++t) {
      const size_t before = t > 0 ? t - 1 : 1;
      const size_t after = t + 1 < steps.size() ? t + 1 : t - 1;
      around[t] = (weights[before] * steps[before] + weights[after] * steps[after]) /
                  (weights[before] + weights[after] + 0.1);
    }
    const Series scores = patternScores(changes, means, steps, weights);
    errors = Regression(steps, {around, scores}, {0, 0}, {1, 1}).errors;
    for (size_t t = 0; t < steps.size(); ++t) {
      const double folds = std::round(errors[t]);
      steps[t] -= folds;
      errors[t] -= folds;
    }
  }
}

}  // namespace

std::vector<double> settleFrameLevels(cv::Mat1d values, double rate) {
  const cv::Mat1d changes = changesOf(values) / rate;
  Series means;
  cv::reduce(changes, means, 0, cv::REDUCE_AVG);
  Series steps = means;
  for (double& step : steps) step -= std::round(step);
  Series errors = steps;
  if (changes.cols >= kLeastSteps && cv::norm(steps, cv::NORM_INF) > kFastStep) {
    if (unfoldAsTrace(steps)) std::ranges::fill(errors, 0);
    predictSteps(changes, means, steps, errors);
  }
  const double scale = Spread(errors).scale;
  Series slips(steps.size());
  double shift = 0;
  for (int t = 0; t < changes.cols; ++t) {
    shift += std::round(steps[t] - means[t]);
    for (int i = 0; i < values.rows; ++i) values(i, t + 1) += rate * shift;
    const double margin = studentCost((1 - std::abs(errors[t])) / scale) - studentCost(errors[t] / scale);
    // The tails of Student's t would have every small step be a slip now and then.
    if (std::abs(errors[t]) > kFastStep) slips[t] = 1 / (1 + std::exp(margin));
  }
  // A slip puts the shorter side wrong.
  Series wrong(values.cols);
  const int middle = changes.cols / 2;
  for (int t = middle; t < changes.cols; ++t) wrong[t + 1] = wrong[t] + (1 - wrong[t]) * slips[t];
  for (int t = middle - 1; t >= 0; --t) wrong[t] = wrong[t + 1] + (1 - wrong[t + 1]) * slips[t];
  return wrong;
}

}  // namespace unfold
