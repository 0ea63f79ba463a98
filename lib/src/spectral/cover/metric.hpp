#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace unfold::spectral {

/// The paper's phi: a symmetric bound on the difference of the signal at two vertices, in units of lambda.
class Metric {
 public:
  virtual ~Metric() = default;

  [[nodiscard]] virtual int vertices() const = 0;
  /// Balls stop growing beyond this radius.
  [[nodiscard]] virtual double diameter() const = 0;
  /// Sets the radius of the balls.
  virtual void setRadius(double radius) = 0;
  /// Replaces `members` by the vertices v with phi(centre, v) < radius, which include the centre.
  virtual void ball(int centre, std::vector<int>& members) const = 0;
};

/// phi computed for every pair.
class DenseMetric final : public Metric {
 public:
  /// Row v holds a_i w_i(v) for each eigenvector w_i and its coefficient bound a_i, so phi is the L1
  /// distance.
  explicit DenseMetric(const cv::Mat1f& boundedBasis);

  [[nodiscard]] double phi(int u, int v) const { return phi_(u, v); }
  [[nodiscard]] int vertices() const override { return phi_.rows; }
  [[nodiscard]] double diameter() const override { return cv::norm(phi_, cv::NORM_INF); }
  void setRadius(double radius) override { radius_ = radius; }
  void ball(int centre, std::vector<int>& members) const override;

 private:
  cv::Mat1f phi_;
  double radius_ = 0;
};

}  // namespace unfold::spectral
