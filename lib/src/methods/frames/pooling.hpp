#pragma once

#include <opencv2/core.hpp>

namespace unfold {

/// The share of a sum that passes from each sample to the one on its right, and to the one under it, and
/// back.
struct Coupling {
  cv::Mat1f right, down;
};

/// Replaces each element by the sum of all, weighted by the couplings on the way to them: along the row, and
/// then along the column. This is the recursive filter of Gastal and Oliveira (2011), without its
/// normalisation: the caller keeps a weight in the second channel.
inline void pool(cv::Mat2f& sums, const Coupling& coupling) {
  const int width = sums.cols;
  std::vector<cv::Vec2f> carried(width);
  for (int y = 0; y < sums.rows; ++y) {
    cv::Vec2f* row = sums[y];
    const float* share = coupling.right[y];
    for (int x = 1; x < width; ++x) carried[x] = (carried[x - 1] + row[x - 1]) * share[x - 1];
    cv::Vec2f back;
    for (int x = width - 1; x >= 0; --x) {
      const cv::Vec2f onward = row[x] + back;
      row[x] = onward + carried[x];
      if (x > 0) back = onward * share[x - 1];
    }
  }
  // With f the sums from above and b those from below, the total is f + b less the sample, which comes to
  // this.
  for (int y = 1; y < sums.rows; ++y) {
    const float* share = coupling.down[y - 1];
    const float* above = sums[y - 1]->val;
    float* row = sums[y]->val;
    for (int x = 0; x < width; ++x) {
      for (int i = 2 * x; i < 2 * x + 2; ++i) row[i] += share[x] * above[i];
    }
  }
  for (int y = sums.rows - 2; y >= 0; --y) {
    const float* share = coupling.down[y];
    const float* below = sums[y + 1]->val;
    float* row = sums[y]->val;
    for (int x = 0; x < width; ++x) {
      for (int i = 2 * x; i < 2 * x + 2; ++i) row[i] += share[x] * (below[i] - share[x] * row[i]);
    }
  }
}

}  // namespace unfold
