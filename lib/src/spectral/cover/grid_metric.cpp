#include "spectral/cover/grid_metric.hpp"

#include <array>
#include <opencv2/core/hal/hal.hpp>

#include "support/parallel.hpp"

namespace unfold::spectral {
namespace {

/// Where phi is sampled, as shares of the image's sides. Simple fractions would sit on the cosines' nodes.
const std::array<cv::Point2d, 2> kPlaces = {{{0.382, 0.586}, {0.707, 0.268}}};

/// The values a_i w_i(pixel), one row of frequencies at a time.
class BoundedBasisAt {
 public:
  BoundedBasisAt(const cv::Mat1f& bounds, cv::Point pixel)
      : bounds_(bounds),
        down_(pathEigenvectorsAt(pixel.y, bounds.rows)),
        across_(pathEigenvectorsAt(pixel.x, bounds.cols)) {}

  void row(int y, int width, float* values) const {
    const float* bound = bounds_[y];
    const float down = down_[y];
    for (int x = 0; x < width; ++x) values[x] = bound[x] * down * across_[x];
  }

 private:
  const cv::Mat1f& bounds_;
  std::vector<float> down_;
  std::vector<float> across_;
};

cv::Mat1f boundedBasis(const GridBand& band, const cv::Mat1f& bounds) {
  cv::Mat1f basis(band.size().area(), band.dimension());
  for (int v = 0; v < basis.rows; ++v) {
    const BoundedBasisAt pixel(bounds, {v % bounds.cols, v / bounds.cols});
    for (int y = 0, filled = 0; y < bounds.rows; filled += band.width(y++)) {
      pixel.row(y, band.width(y), basis[v] + filled);
    }
  }
  return basis;
}

}  // namespace

double gridPhi(const GridBand& band, const cv::Mat1f& bounds, cv::Point u, cv::Point v) {
  const BoundedBasisAt first(bounds, u);
  const BoundedBasisAt second(bounds, v);
  cv::Mat1f rows(2, bounds.cols);
  double sum = 0;
  for (int y = 0; y < bounds.rows; ++y) {
    first.row(y, band.width(y), rows[0]);
    second.row(y, band.width(y), rows[1]);
    sum += cv::hal::normL1_(rows[0], rows[1], band.width(y));
  }
  return sum;
}

OffsetMetric::OffsetMetric(const GridBand& band, const cv::Mat1f& bounds)
    : size_(band.size()), phi_(std::min(kReach + 1, size_.height), std::min(kReach + 1, size_.width), 0.0) {
  parallelFor(static_cast<int>(phi_.total()), [&](int index) {
    const cv::Point offset(index % phi_.cols, index / phi_.cols);
    for (const cv::Point2d& place : kPlaces) {
      const cv::Point pixel(static_cast<int>(place.x * (size_.width - offset.x)),
                            static_cast<int>(place.y * (size_.height - offset.y)));
      phi_(offset) += gridPhi(band, bounds, pixel, pixel + offset) / kPlaces.size();
    }
  });
}

OffsetMetric OffsetMetric::cropped(cv::Size size) const {
  OffsetMetric part = *this;
  part.size_ = size;
  return part;
}

void OffsetMetric::setRadius(double radius) {
  offsets_.clear();
  for (int y = 1 - phi_.rows; y < phi_.rows; ++y) {
    for (int x = 1 - phi_.cols; x < phi_.cols; ++x) {
      if (phi({x, y}) < radius) offsets_.emplace_back(x, y);
    }
  }
}

void OffsetMetric::ball(int centre, std::vector<int>& members) const {
  const cv::Point pixel(centre % size_.width, centre / size_.width);
  const cv::Rect image({}, size_);
  members.resize(offsets_.size());
  size_t count = 0;
  for (const cv::Point& offset : offsets_) {
    members[count] = centre + offset.y * image.width + offset.x;
    count += image.contains(pixel + offset) ? 1 : 0;
  }
  members.resize(count);
}

std::unique_ptr<Metric> gridMetric(const GridBand& band, const cv::Mat1f& bounds) {
  if (band.size().area() <= kExactPhiPixels) return std::make_unique<DenseMetric>(boundedBasis(band, bounds));
  return std::make_unique<OffsetMetric>(band, bounds);
}

}  // namespace unfold::spectral
