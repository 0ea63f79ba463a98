#include <algorithm>
#include <cmath>

#include "unfold/pixels.hpp"

namespace unfold {

Survey survey(const cv::Mat& pixels) {
  const cv::Mat samples = withoutAlpha(pixels).reshape(1);
  Survey found;
  if (isInteger(samples.depth())) {
    cv::minMaxIdx(samples, &found.minimum, &found.maximum);
    return found;
  }
  double minimum = HUGE_VAL;
  double maximum = -HUGE_VAL;
  cv::Mat1d row;
  for (int y = 0; y < samples.rows; ++y) {
    samples.row(y).convertTo(row, CV_64F);
    const double* values = row[0];
    for (int i = 0; i < row.cols; ++i) {
      const double value = values[i];
      if (!std::isfinite(value)) {
        ++(std::isnan(value) ? found.nans : found.infinities);
        continue;
      }
      minimum = std::min(minimum, value);
      maximum = std::max(maximum, value);
      if (std::abs(value) < 0x1p52 && static_cast<double>(static_cast<long long>(value)) != value) {
        found.fraction = value;
      }
    }
  }
  if (minimum <= maximum) {
    found.minimum = minimum;
    found.maximum = maximum;
  }
  return found;
}

}  // namespace unfold
