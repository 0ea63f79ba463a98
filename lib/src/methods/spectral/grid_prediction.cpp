#include "methods/spectral/grid_prediction.hpp"

#include <cmath>

#include "methods/spectral/band_fit.hpp"
#include "methods/spectral/prediction.hpp"

namespace unfold {

cv::Mat1f predictFolds(const GridBand& band, const cv::Mat1f& folded, const cv::Mat1f& anchors,
                       double noise) {
  // Neighbours differ by about a fifth of a fold, and the mean is as good as free.
  constexpr double kEdgeVariance = 0.1;
  constexpr double kMeanVariance = 100;
  cv::Mat1d variances(band.size(), 0.0);
  for (const cv::Point at : band.order()) {
    variances(at) =
        at == cv::Point() ? kMeanVariance * band.size().area() : kEdgeVariance / band.eigenvalue(at.y, at.x);
  }

  std::vector<cv::Point> pixels;
  cv::findNonZero(observedIn(folded), pixels);
  const int count = static_cast<int>(pixels.size());
  cv::Mat1d covariance(count, count);
  std::vector<double> values(count);
  std::vector<double> known(count);
  for (int i = 0; i < count; ++i) {
    const cv::Mat1d response = band.response(pixels[i], variances);
    for (int j = 0; j < count; ++j) covariance(i, j) = response(pixels[j]);
    covariance(i, i) += noise * noise;
    values[i] = folded(pixels[i]);
    known[i] = anchors.empty() ? std::nan("") : anchors(pixels[i]);
  }

  const std::vector<double> found =
      Prediction(covariance, std::vector<double>(count, 1), known).solve(values, known).folds;
  cv::Mat1f folds = folded.clone();
  for (int i = 0; i < count; ++i) folds(pixels[i]) = static_cast<float>(found[i]);
  return folds;
}

}  // namespace unfold
