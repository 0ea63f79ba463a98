#include "spectral/cover/metric.hpp"

#include <opencv2/core/hal/hal.hpp>

#include "support/parallel.hpp"

namespace unfold::spectral {

DenseMetric::DenseMetric(const cv::Mat1f& boundedBasis) : phi_(boundedBasis.rows, boundedBasis.rows, 0.0F) {
  parallelFor(phi_.rows, [&](int u) {
    for (int v = 0; v < u; ++v)
      phi_(u, v) = cv::hal::normL1_(boundedBasis[u], boundedBasis[v], boundedBasis.cols);
  });
  cv::completeSymm(phi_, true);
}

void DenseMetric::ball(int centre, std::vector<int>& members) const {
  members.clear();
  const float* distance = phi_[centre];
  for (int v = 0; v < phi_.cols; ++v) {
    if (distance[v] < radius_) members.push_back(v);
  }
}

}  // namespace unfold::spectral
