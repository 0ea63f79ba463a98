#include "methods/graph/field_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace unfold {
namespace {

/// No prediction is trusted further than this, in folds. It keeps a constant signal's cost finite.
constexpr double kLeastScale = 1e-3;
/// A sample's own scale is weighed against the graph's as if that came from this many frames.
constexpr double kPriorFrames = 8;

/// How far a sample's own weights and pull are expected to lie from the graph's.
constexpr double kWeightSpread = 0.15;
constexpr double kPullSpread = 0.1;

using Series = std::vector<double>;

double costOf(std::span<const double> errors, double scale) {
  const double constant =
      std::lgamma(kDegrees / 2) - std::lgamma((kDegrees + 1) / 2) + std::log(kDegrees * std::numbers::pi) / 2;
  double sum = 0;
  for (const double error : errors) sum += studentCost(error / scale);
  return sum + errors.size() * (constant + std::log(scale));
}

/// How much an error counts in least squares, if that is to fit Student's t.
double weightOf(double error, double scale) {
  return (kDegrees + 1) / (kDegrees + error * error / (scale * scale));
}

double scaleOf(std::span<const double> errors) {
  constexpr int kRounds = 4;
  if (errors.empty()) return 1;
  double scale = 0;
  for (const double error : errors) scale += std::abs(error) / errors.size();
  for (int round = 0; round < kRounds; ++round) {
    scale = std::max(scale, kLeastScale);
    double squares = 0;
    for (const double error : errors) squares += weightOf(error, scale) * error * error;
    scale = std::sqrt(squares / errors.size());
  }
  return std::max(scale, kLeastScale);
}

double medianOf(Series values) {
  std::ranges::nth_element(values, values.begin() + values.size() / 2);
  return values[values.size() / 2];
}

/// A row less its prediction.
Series residualsOf(const cv::Mat1d& values, int i, std::span<const int> parents,
                   const ParentWeights& weights) {
  Series residuals = predict(values, parents, weights);
  for (int t = 0; t < values.cols; ++t) residuals[t] = values(i, t) - residuals[t];
  return residuals;
}

/// At most `most` frames, evenly spaced.
cv::Mat1d someFrames(const cv::Mat1d& values, int most) {
  if (values.cols <= most) return values;
  cv::Mat1d some(values.rows, most);
  for (int k = 0; k < most; ++k)
    values.col(static_cast<int>((k + 0.5) * values.cols / most)).copyTo(some.col(k));
  return some;
}

/// Enough frames to tell predictors apart.
const Predictor& predictorFor(const Kriging& kriging, const cv::Mat1d& values) {
  return *bestPredictor(kriging, someFrames(values, 1 + 2000 / values.rows)).first;
}

/// All the frames, from the one in which neighbours are most alike, whatever their fold numbers.
std::vector<int> calmestFrames(const Kriging& kriging, const cv::Mat1d& values) {
  // The further parents differ even in a calm frame.
  constexpr size_t kNearest = 4;
  std::vector<std::pair<double, int>> roughness(values.cols);
  for (int i = 0; i < values.rows; ++i) {
    for (const int j : std::span(kriging.parents[i]).first(std::min(kNearest, kriging.parents[i].size()))) {
      for (int t = 0; t < values.cols; ++t) {
        const double step = values(i, t) - values(j, t);
        roughness[t].first += std::abs(step - std::nearbyint(step));
      }
    }
  }
  for (int t = 0; t < values.cols; ++t) roughness[t].second = t;
  std::ranges::sort(roughness);
  std::vector<int> frames(values.cols);
  std::ranges::transform(roughness, frames.begin(), &std::pair<double, int>::second);
  return frames;
}

/// Fits the rows of a model, one after another.
class SeriesFit {
 public:
  SeriesFit(const Kriging& kriging, const cv::Mat1d& values, const Predictor& level,
            FieldModel::Weights weights)
      : kriging_(kriging),
        values_(values),
        changes_(changesOf(values)),
        level_(level),
        change_(predictorFor(kriging, changes_)),
        many_(values.cols >= FieldModel::kManyFrames),
        shared_(weights == FieldModel::Weights::Shared) {
    // The graph's own weights need no more than a part of a long record.
    const int frames = std::min(changes_.cols, 1 + 100'000 / values.rows);
    std::array<Series, 3> pooled;
    for (int i = 0; i < values.rows; ++i) {
      if (kriging.parents[i].empty()) continue;
      const Series followed = predict(changes_, kriging.parents[i], change_.weights[i]);
      const Series away = distances(i).first;
      for (int k = 0; k < frames; ++k) {
        const auto t = static_cast<int>((k + 0.5) * changes_.cols / frames);
        pooled[0].push_back(changes_(i, t) / change_.errors[i]);
        pooled[1].push_back(followed[t] / change_.errors[i]);
        pooled[2].push_back(-away[t] / change_.errors[i]);
      }
    }
    const Regression all(pooled[0], {pooled[1], pooled[2]}, {1, 0}, {1, 1});
    follow_ = all.coefficients[0];
    pull_ = std::clamp(all.coefficients[1], 0.0, 1.0);
    scale_ = scaleOf(all.errors);
  }

  /// Returns the cost of the frames after the first.
  double fit(int i, FieldModel::Row& row, std::span<double> errors) const {
    const std::vector<int>& parents = kriging_.parents[i];
    auto [away, offset] = distances(i);
    away.pop_back();
    for (double& distance : away) distance = parents.empty() ? 0 : -distance;
    std::vector<std::span<const double>> features = {away};
    Series prior = {parents.empty() ? 0 : pull_};
    Series spreads = {kPullSpread};
    for (size_t j = 0; j < parents.size(); ++j) {
      features.emplace_back(changes_[parents[j]], changes_.cols);
      prior.push_back(follow_ * change_.weights[i][j]);
      spreads.push_back(kWeightSpread);
    }
    if (!many_ || shared_) std::ranges::fill(spreads, 0);
    const Regression own({changes_[i], changes_[i] + changes_.cols}, features, prior, spreads);
    const double pull = own.coefficients[0];
    for (size_t j = 0; j < parents.size(); ++j) {
      row.now[j] = own.coefficients[j + 1];
      row.before[j] = pull * level_.weights[i][j] - row.now[j];
    }
    row.self = 1 - pull;
    row.firstConstant = offset;
    row.constant = pull * offset;
    // Nothing predicts a root's changes, which may be anything up to half a fold.
    const double expected = parents.empty() ? 0.2 : scale_ * change_.errors[i];
    const double share = shared_ && !parents.empty()
                             ? 0
                             : errors.size() / (errors.size() + (parents.empty() ? 1 : kPriorFrames));
    row.scale = std::max(kLeastScale,
                         std::hypot(std::sqrt(share) * scaleOf(own.errors), std::sqrt(1 - share) * expected));
    std::ranges::transform(own.errors, errors.begin(), [&](double error) { return error / row.scale; });
    return own.cost + costOf(own.errors, row.scale);
  }

 private:
  /// How far a sample is in each frame from where its parents and its offset put it, and that offset.
  std::pair<Series, double> distances(int i) const {
    Series away = residualsOf(values_, i, kriging_.parents[i], level_.weights[i]);
    // The median stays with the right frames while some are a fold off.
    const double offset = many_ ? medianOf(away) : 0;
    for (double& distance : away) distance -= offset;
    return {away, offset};
  }

  const Kriging& kriging_;
  const cv::Mat1d& values_;
  cv::Mat1d changes_;
  const Predictor& level_;
  const Predictor& change_;
  bool many_;
  bool shared_;
  /// For the whole graph: the share of its parents' change that a sample follows, the share of its distance
  /// that it makes up in a frame, and the scale of the errors.
  double follow_ = 1;
  double pull_ = 0;
  double scale_ = 1;
};

}  // namespace

Spread::Spread(std::span<const double> errors) : scale(scaleOf(errors)), cost(costOf(errors, scale)) {}

Regression::Regression(const Series& target, const std::vector<std::span<const double>>& features,
                       const Series& prior, const Series& spreads)
    : coefficients(prior), errors(target.size()) {
  constexpr int kRounds = 2;
  const size_t count = features.size();
  update(target, features);
  const Series unexplained = errors;
  Series weighted(target.size());
  for (int round = 0; round < kRounds; ++round) {
    const double scale = scaleOf(errors);
    Series weights = errors;
    for (double& weight : weights) weight = weightOf(weight, scale) / (scale * scale);
    Series matrix(count * count);
    Series change(count);
    for (size_t j = 0; j < count; ++j) {
      for (size_t t = 0; t < target.size(); ++t) weighted[t] = weights[t] * spreads[j] * features[j][t];
      const auto dot = [&](std::span<const double> other) {
        return std::transform_reduce(weighted.begin(), weighted.end(), other.begin(), 0.0);
      };
      change[j] = dot(unexplained);
      for (size_t k = 0; k <= j; ++k)
        matrix[j * count + k] = matrix[k * count + j] = spreads[k] * dot(features[k]);
      matrix[j * count + j] = matrix[j * count + j] * (1 + 1e-10) + 1;
    }
    cost = solveNormalEquations(matrix, change) / 2;
    for (size_t j = 0; j < count; ++j) {
      coefficients[j] = prior[j] + spreads[j] * change[j];
      cost += change[j] * change[j] / 2;
    }
    update(target, features);
  }
}

void Regression::update(const Series& target, const std::vector<std::span<const double>>& features) {
  errors = target;
  for (size_t j = 0; j < features.size(); ++j) {
    for (size_t t = 0; t < errors.size(); ++t) errors[t] -= coefficients[j] * features[j][t];
  }
}

cv::Mat1d meanFrame(const cv::Mat1d& values) {
  cv::Mat1d means(values.rows, 1);
  for (int i = 0; i < values.rows; ++i)
    means(i) = std::reduce(values[i], values[i] + values.cols) / values.cols;
  return means;
}

std::array<cv::Mat1d, 2> offsetFrames(const Kriging& kriging, const cv::Mat1d& values) {
  // A fifth of the frames still averages the noise away.
  constexpr double kCalmShare = 0.2;
  const std::vector<int> frames = calmestFrames(kriging, values);
  const auto count = static_cast<int>(std::ceil(kCalmShare * values.cols));
  cv::Mat1d calm(values.rows, 1, 0.0);
  for (int i = 0; i < values.rows; ++i) {
    for (int k = 0; k < count; ++k) calm(i) += values(i, frames[k]) / count;
  }
  return {meanFrame(values), calm};
}

cv::Mat1d changesOf(const cv::Mat1d& values) {
  return cv::Mat(values.colRange(1, values.cols) - values.colRange(0, values.cols - 1));
}

Series predict(const cv::Mat1d& values, std::span<const int> parents, const ParentWeights& weights) {
  Series predicted(values.cols);
  for (size_t j = 0; j < parents.size(); ++j) {
    const double* parent = values[parents[j]];
    for (int t = 0; t < values.cols; ++t) predicted[t] += weights[j] * parent[t];
  }
  return predicted;
}

std::pair<const Predictor*, double> bestPredictor(const Kriging& kriging, const cv::Mat1d& values) {
  std::pair<const Predictor*, double> best{kriging.predictors.data(), HUGE_VAL};
  Series errors;
  for (const Predictor& predictor : kriging.predictors) {
    double cost = 0;
    errors.clear();
    for (int i = 0; i < values.rows; ++i) {
      if (kriging.parents[i].empty()) continue;
      for (const double error : residualsOf(values, i, kriging.parents[i], predictor.weights[i]))
        errors.push_back(error / predictor.errors[i]);
      cost += values.cols * std::log(predictor.errors[i]);
    }
    cost += Spread(errors).cost;
    if (cost < best.second) best = {&predictor, cost};
  }
  return best;
}

FieldModel::FieldModel(const Kriging& kriging, const cv::Mat1d& values, Weights weights)
    : rows(values.rows), errors(values.size(), 0.0) {
  const bool many = values.cols >= kManyFrames;
  const cv::Mat1d means = meanFrame(values);
  const Predictor& level =
      predictorFor(kriging, many ? cv::Mat1d(values - cv::repeat(means, 1, values.cols)) : values);
  if (values.cols > 1) {
    const SeriesFit series(kriging, values, level, weights);
    for (int i = 0; i < values.rows; ++i)
      cost += series.fit(i, rows[i], {errors[i] + 1, errors[i] + values.cols});
  }
  if (many) {
    const auto [mean, calm] = offsetFrames(kriging, values);
    cost += std::min(bestPredictor(kriging, mean).second, bestPredictor(kriging, calm).second);
  }

  const cv::Mat1d first = values.col(0);
  Series scaled;
  for (int i = 0; i < values.rows; ++i) {
    if (kriging.parents[i].empty()) continue;
    rows[i].first = level.weights[i];
    errors(i, 0) = residualsOf(first, i, kriging.parents[i], level.weights[i])[0] - rows[i].firstConstant;
    scaled.push_back(errors(i, 0) / level.errors[i]);
    cost += std::log(level.errors[i]);
  }
  const Spread spread(scaled);
  cost += spread.cost;
  for (int i = 0; i < values.rows; ++i) {
    rows[i].firstScale = kriging.parents[i].empty() ? HUGE_VAL : spread.scale * level.errors[i];
    errors(i, 0) /= rows[i].firstScale;
  }
}

}  // namespace unfold
