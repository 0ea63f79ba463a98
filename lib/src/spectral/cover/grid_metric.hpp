#pragma once

#include <memory>

#include "spectral/basis/grid_band.hpp"
#include "spectral/cover/metric.hpp"

namespace unfold::spectral {

/// Images of up to this many pixels get phi for every pair, which costs K P^2.
inline constexpr int kExactPhiPixels = 1024;

/// phi of two pixels. `bounds` has the image's size and holds the bound of each frequency.
double gridPhi(const GridBand& band, const cv::Mat1f& bounds, cv::Point u, cv::Point v);

/// A departure from the paper for large images: phi as a function of the offset between two pixels,
/// averaged over a few places. Away from the border it hardly depends on the place.
class OffsetMetric final : public Metric {
 public:
  /// A ball reaches at most this many pixels from its centre along each axis.
  static constexpr int kReach = 12;

  OffsetMetric(const GridBand& band, const cv::Mat1f& bounds);

  /// The same phi on a part of the image.
  [[nodiscard]] OffsetMetric cropped(cv::Size size) const;

  [[nodiscard]] double phi(cv::Point offset) const { return phi_(std::abs(offset.y), std::abs(offset.x)); }
  [[nodiscard]] int vertices() const override { return size_.area(); }
  [[nodiscard]] double diameter() const override { return cv::norm(phi_, cv::NORM_INF); }
  void setRadius(double radius) override;
  void ball(int centre, std::vector<int>& members) const override;

 private:
  cv::Size size_;
  cv::Mat1d phi_;
  std::vector<cv::Point> offsets_;
};

/// Exact up to kExactPhiPixels, and an OffsetMetric beyond.
std::unique_ptr<Metric> gridMetric(const GridBand& band, const cv::Mat1f& bounds);

}  // namespace unfold::spectral
