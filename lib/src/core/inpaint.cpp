#include "core/inpaint.hpp"

#include <cmath>
#include <utility>
#include <vector>

namespace unfold {
namespace {

/// Fills one channel's holes ring by ring. blend(values) gives a sample's value from its known neighbours.
template <class Value, class Blend>
void fillRings(cv::Mat& image, int channel, int step, Blend blend) {
  const auto at = [&](cv::Point p) -> Value& { return image.ptr<Value>(p.y, p.x)[channel]; };
  const auto forNeighbours = [&](cv::Point p, auto visit) {
    for (const cv::Point offset :
         {cv::Point(-step, 0), cv::Point(0, -step), cv::Point(step, 0), cv::Point(0, step)}) {
      if (cv::Rect({}, image.size()).contains(p + offset)) visit(p + offset);
    }
  };
  cv::Mat1b queued = cv::Mat1b::zeros(image.size());
  std::vector<cv::Point> ring, nextRing;
  for (cv::Point p; p.y < image.rows; ++p.y) {
    for (p.x = 0; p.x < image.cols; ++p.x) {
      if (!std::isnan(at(p))) continue;
      forNeighbours(p, [&](cv::Point neighbour) { queued(p) |= std::isnan(at(neighbour)) ? 0 : 1; });
      if (queued(p) != 0) ring.push_back(p);
    }
  }
  std::vector<Value> known, values;
  for (; !ring.empty(); ring.swap(nextRing)) {
    values.clear();
    nextRing.clear();
    for (const cv::Point p : ring) {
      known.clear();
      forNeighbours(p, [&](cv::Point neighbour) {
        if (!std::isnan(at(neighbour))) {
          known.push_back(at(neighbour));
        } else if (std::exchange(queued(neighbour), 1) == 0) {
          nextRing.push_back(neighbour);
        }
      });
      values.push_back(blend(known));
    }
    for (size_t i = 0; i < ring.size(); ++i) at(ring[i]) = values[i];
  }
}

template <class Value>
Value meanOf(const std::vector<Value>& values) {
  Value sum = 0;
  for (const Value value : values) sum += value;
  return sum / static_cast<Value>(values.size());
}

}  // namespace

void fillFromNearest(cv::Mat1f& plane) {
  fillRings<float>(plane, 0, 1, [](const std::vector<float>& known) { return known.front(); });
  cv::patchNaNs(plane, 0);
}

void fillSmoothly(cv::Mat& image, int step) {
  for (int channel = 0; channel < image.channels(); ++channel) {
    if (image.depth() == CV_32F) {
      fillRings<float>(image, channel, step, meanOf<float>);
    } else {
      fillRings<double>(image, channel, step, meanOf<double>);
    }
  }
}

}  // namespace unfold
