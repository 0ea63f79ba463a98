#pragma once

#include <cmath>
#include <opencv2/core.hpp>
#include <span>
#include <vector>

#include "methods/graph/kriging.hpp"

// Values here are in units of the largest rate, with one row a sample and one column a frame. Costs are
// negative log likelihoods in nats, so uniform noise over one fold costs nothing.

namespace unfold {

/// Measured signals have outliers, so errors follow Student's t with this many degrees of freedom.
inline constexpr double kDegrees = 5;
/// Errors are less independent than the model has them, so differences of cost are divided by this to give
/// odds.
inline constexpr double kTemperature = 1.5;

/// The cost of an error in units of its scale, less that of none.
inline double studentCost(double error) {
  return (kDegrees + 1) / 2 * std::log(1 + error * error / kDegrees);
}

/// The scale of Student's t that suits `errors`, and their cost at it.
struct Spread {
  explicit Spread(std::span<const double> errors);

  double scale = 0;
  double cost = 0;
};

/// Robust regression under a Gaussian prior on each coefficient.
struct Regression {
  /// `prior` and `spreads` are the prior's means and deviations.
  Regression(const std::vector<double>& target, const std::vector<std::span<const double>>& features,
             const std::vector<double>& prior, const std::vector<double>& spreads);

  std::vector<double> coefficients;
  std::vector<double> errors;
  /// Of stating the coefficients.
  double cost = 0;

 private:
  void update(const std::vector<double>& target, const std::vector<std::span<const double>>& features);
};

/// What `weights` predict of each frame from the rows `parents`.
std::vector<double> predict(const cv::Mat1d& values, std::span<const int> parents,
                            const ParentWeights& weights);

/// The predictor that suits the frames best, each taken by itself, and their cost under it.
std::pair<const Predictor*, double> bestPredictor(const Kriging& kriging, const cv::Mat1d& values);

/// A vector autoregression on the graph, in the form of error correction. A sample changes as its parents
/// do, and its distance from them relaxes towards an offset of its own. Everything is fitted to the values:
/// for the whole graph if there are few frames, and for each sample if there are many.
struct FieldModel {
  /// A sample's error in the first frame is its value less `first` times its parents' and `firstConstant`.
  /// Later it is its value less `now` times its parents', `before` times theirs in the frame before,
  /// `self` times its own in that frame, and `constant`.
  struct Row {
    ParentWeights first{};
    double firstConstant = 0;
    double firstScale = 1;
    ParentWeights now{};
    ParentWeights before{};
    double self = 1;
    double constant = 0;
    double scale = 1;
  };

  /// Whether each sample has weights and a scale of its own, if there are many frames. It has an offset
  /// anyway.
  enum class Weights { Shared, Own };

  FieldModel(const Kriging& kriging, const cv::Mat1d& values, Weights weights = Weights::Own);

  /// With this many frames each sample has an offset and weights of its own.
  static constexpr int kManyFrames = 16;

  std::vector<Row> rows;
  /// Each sample's error in each frame, over its scale.
  cv::Mat1d errors;
  /// Of the values, with what it takes to state the fit.
  double cost = 0;
};

/// Two views of the samples' offsets from each other: the mean of all the frames, which has the least noise,
/// and that of the calmest, which has the least of a pattern that comes and goes.
std::array<cv::Mat1d, 2> offsetFrames(const Kriging& kriging, const cv::Mat1d& values);

/// Each row's mean, and each frame less the one before.
cv::Mat1d meanFrame(const cv::Mat1d& values);
cv::Mat1d changesOf(const cv::Mat1d& values);

}  // namespace unfold
