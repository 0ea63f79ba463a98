#include "planes.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace unfold::converter {
namespace {

using Alpha = ReadOptions::Alpha;

/// Whether a plane has fold edges: steps from near the top of its range to near the bottom. The rim of a
/// cut-out joins the very ends, and noise is not smooth when its range is closed into a circle.
bool isFolded(const cv::Mat& plane) {
  constexpr int kLeastEdges = 8;
  // Uniform noise has 1/4.
  constexpr double kRoughest = 0.2;
  const Survey found = survey(plane);
  const double span = found.maximum - found.minimum;
  if (span == 0) return false;
  cv::Mat1f shares;
  plane.convertTo(shares, CV_32F, 1 / span, -found.minimum / span);
  const auto isInner = [](float share) { return share > 1e-5 && share < 1 - 1e-5; };
  long long edges = 0;
  long long rims = 0;
  double roughness = 0;
  for (int y = 1; y < shares.rows; ++y) {
    for (int x = 1; x < shares.cols; ++x) {
      for (const float other : {shares(y, x - 1), shares(y - 1, x)}) {
        const float step = std::abs(shares(y, x) - other);
        if (step > 0.7F) ++(isInner(other) && isInner(shares(y, x)) ? edges : rims);
        if (step <= 1) roughness += std::min(step, 1 - step);
      }
    }
  }
  return edges >= kLeastEdges && edges > rims &&
         roughness < kRoughest * 2 * static_cast<double>(shares.total());
}

/// One answer for a whole stack, whose first page may be dark.
bool lastChannelIsFolded(const Pages& pages) {
  const std::set<int> looked{0, pages.count / 4, pages.count / 2, 3 * pages.count / 4, pages.count - 1};
  return std::ranges::any_of(looked, [&](int page) {
    const cv::Mat pixels = pages.read(page).image.pixels;
    return isFolded(planeOf(pixels, pixels.channels() - 1));
  });
}

Pages warningOfAlpha(Pages pages) {
  pages.read = [read = pages.read](int page) {
    Stored stored = read(page);
    const cv::Mat& pixels = stored.image.pixels;
    const Survey alpha = page == 0 ? survey(planeOf(pixels, pixels.channels() - 1)) : Survey();
    if (alpha.minimum != alpha.maximum) {
      warn(stored.image.source, "alpha-assumed",
           "the last channel is taken for alpha, as it has no fold edges; --alpha yes or no decides");
    }
    return stored;
  };
  return pages;
}

Stored pageOf(const Stored& whole, int index) {
  Stored plane = whole;
  Image& image = plane.image;
  image.planes = whole.image.pixels.channels();
  image.pixels = planeOf(whole.image.pixels, index);
  if (!whole.noData.empty()) plane.noData = planeOf(cv::Mat(whole.noData).reshape(image.planes), index);
  image.source.film = image.source.film * image.planes + index;
  image.source.details.emplace_back("planes", concat(image.planes, " channels, each read as a grey page"));
  if (index > 0) clearWarnings(image.source);
  return plane;
}

}  // namespace

Pages withPlanesAsPages(Pages pages, Alpha alpha) {
  // PNG and EXR know their channels only once they are decoded.
  const int planes = alpha == Alpha::No ? pages.read(0).image.pixels.channels() : pages.channels;
  if (planes <= 4 && (planes % 2 != 0 || alpha != Alpha::No)) {
    if (!pages.alphaInDoubt || alpha == Alpha::Yes) return pages;
    if (!pages.holdsPlanes && !lastChannelIsFolded(pages)) return warningOfAlpha(std::move(pages));
  }
  checkSize(1, 1, 1, 1LL * pages.count * planes);
  return {pages.count * planes, [read = pages.read, planes, last = -1, whole = Stored()](int page) mutable {
            if (page / planes != last) whole = read(page / planes);
            last = page / planes;
            if (whole.image.pixels.channels() != planes) fail("its pages differ in their number of channels");
            return pageOf(whole, page % planes);
          }};
}

cv::Mat planeOf(const cv::Mat& pixels, int index) {
  cv::Mat plane(pixels.size(), pixels.depth());
  const int fromTo[] = {swappedChannel(index, pixels.channels()), 0};
  cv::mixChannels(&pixels, 1, &plane, 1, fromTo, 1);
  return plane;
}

cv::Mat joinPlanes(std::vector<cv::Mat> planes) {
  for (const cv::Mat& plane : planes) {
    if (plane.size() != planes[0].size() || plane.type() != planes[0].type() || plane.channels() != 1)
      fail("the planes of one image differ in size or type");
  }
  std::swap(planes[0], planes[swappedChannel(0, static_cast<int>(planes.size()))]);
  cv::Mat pixels;
  cv::merge(planes, pixels);
  return pixels;
}

}  // namespace unfold::converter
