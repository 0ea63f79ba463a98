#include "methods/graph/growth.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <numbers>

#include "methods/graph/record.hpp"

namespace unfold {
namespace {

/// `value`, moved by whole folds to be nearest to `target`.
double nearest(double value, double target, double rate) {
  return value + rate * std::round((target - value) / rate);
}

/// Grows a part from its root at `level`, and returns the sum of the squared errors.
double growPart(const Kriging& kriging, const Predictor& predictor, const Field& field, cv::Range part,
                double level, bool heedAnchors, cv::Mat1d& grown) {
  double squares = 0;
  for (int i = part.start; i < part.end; ++i) {
    double predicted = i == part.start ? level : 0;
    for (size_t j = 0; j < kriging.parents[i].size(); ++j)
      predicted += predictor.weights[i][j] * grown(kriging.parents[i][j]);
    // A prediction that extrapolates runs away after a mistake.
    predicted = std::clamp(predicted, -1e6, 1e6);
    const bool known = heedAnchors && field.anchored(i) != 0;
    grown(i) = known ? field.values(i) : nearest(field.values(i), predicted, field.rates[i]);
    squares += std::pow((grown(i) - predicted) / predictor.errors[i], 2);
  }
  return squares;
}

/// Moves a grown series onto the anchors of its later frames.
void heedLaterAnchors(const Kriging& kriging, const cv::Mat1d& known, Field& field) {
  for (size_t part = 0; part + 1 < kriging.roots.size(); ++part) {
    const cv::Range rows(kriging.roots[part], kriging.roots[part + 1]);
    std::map<double, int> votes;
    std::vector<bool> done(rows.size());
    for (int i = rows.start; i < rows.end; ++i) {
      const auto* anchored = field.anchored[i];
      const auto first =
          static_cast<int>(std::find_if(anchored, anchored + known.cols, std::identity()) - anchored);
      if (first == known.cols) continue;
      done[i - rows.start] = true;
      double shift = known(i, first) - field.values(i, first);
      ++votes[nearest(0, shift, field.rates[i])];
      for (int t = 0; t < known.cols; ++t) {
        if (anchored[t] != 0) shift = known(i, t) - field.values(i, t);
        field.values(i, t) += shift;
      }
    }
    for (int i = rows.start; i < rows.end && !votes.empty(); ++i) {
      if (!done[i - rows.start]) field.values.row(i) += nearest(0, commonest(votes), field.rates[i]);
    }
  }
}

}  // namespace

void growFrame(const Kriging& kriging, const Predictor& predictor, Field& field) {
  // Several rates show the level, which is looked for this many folds either way.
  constexpr int kReach = 8;
  cv::Mat1d grown = field.values.clone();
  for (size_t p = 0; p + 1 < kriging.roots.size(); ++p) {
    const cv::Range part(kriging.roots[p], kriging.roots[p + 1]);
    const double rate = field.rates[part.start];
    double level = field.values(part.start);
    growPart(kriging, predictor, field, part, level, false, grown);
    std::map<double, int> votes;
    bool mixed = false;
    for (int i = part.start; i < part.end; ++i) {
      if (field.anchored(i) != 0) ++votes[nearest(0, field.values(i) - grown(i), rate)];
      mixed = mixed || field.rates[i] != rate;
    }
    if (!mixed && votes.empty()) continue;
    if (!votes.empty()) level += commonest(votes);
    std::pair best{HUGE_VAL, level};
    for (int step = 0; mixed && step <= 2 * kReach; ++step) {
      const double tried = level + rate * (step % 2 == 0 ? -step / 2 : (step + 1) / 2);
      const double squares = growPart(kriging, predictor, field, part, tried, true, grown);
      // Rates in a simple ratio repeat themselves, and then the level nearest to zero stays.
      if (squares < best.first * (1 - 1e-6)) best = {squares, tried};
    }
    growPart(kriging, predictor, field, part, best.second, true, grown);
  }
  field.values = grown;
}

void growAlongForest(const Kriging& kriging, Field& field) {
  for (const auto& [from, to] : kriging.forest)
    field.values(to) = nearest(field.values(to), field.values(from), field.rates[to]);
}

void growSeries(const Kriging& kriging, const Predictor& predictor, std::span<const Dynamics> choices,
                Field& field) {
  const cv::Mat1d given = field.values.clone();
  const int frames = given.cols;
  std::vector<double> row(frames);
  std::vector<double> errors(frames - 1);
  for (int i = 0; i < kriging.size(); ++i) {
    const double rate = field.rates[i];
    std::vector<double> predicted = predict(field.values, kriging.parents[i], predictor.weights[i]);
    // The circular mean needs no unfolding.
    const double turn = 2 * std::numbers::pi / rate;
    std::complex<double> sum;
    for (int t = 0; t < frames; ++t) {
      predicted[t] = std::clamp(predicted[t], -1e6, 1e6);
      sum += std::polar(1.0, turn * (given(i, t) - predicted[t]));
    }
    const double offset = std::arg(sum) / turn;
    double least = HUGE_VAL;
    for (auto [follow, pull] : choices) {
      if (kriging.parents[i].empty()) pull = 0;
      row[0] = given(i, 0);
      // An anchor says which fold the offset is in. Otherwise the offset is surer than one frame is.
      const double usual = field.anchored(i, 0) != 0 ? nearest(offset, row[0] - predicted[0], rate) : offset;
      if (pull > 0) row[0] = nearest(row[0], predicted[0] + usual, rate);
      for (int t = 1; t < frames; ++t) {
        const double expected = row[t - 1] + follow * (predicted[t] - predicted[t - 1]) -
                                pull * (row[t - 1] - predicted[t - 1] - usual);
        row[t] = nearest(given(i, t), expected, rate);
        errors[t - 1] = row[t] - expected;
      }
      const double cost = choices.size() > 1 ? Spread(errors).cost : 0;
      if (cost >= least) continue;
      least = cost;
      std::ranges::copy(row, field.values[i]);
    }
  }
  heedLaterAnchors(kriging, given, field);
}

}  // namespace unfold
