#include "planes.hpp"

#include <algorithm>
#include <set>

#include "unfold/fold_edges.hpp"

namespace unfold::converter {
namespace {

using Alpha = ReadOptions::Alpha;

/// One answer for a whole stack, whose first page may be dark.
bool lastChannelIsFolded(const Pages& pages) {
  const std::set<int> tried{0, pages.count / 4, pages.count / 2, 3 * pages.count / 4, pages.count - 1};
  return std::ranges::any_of(
      tried, [&](int page) { return lastChannelHasFoldEdges(pages.read(page).image.pixels); });
}

Pages warningOfAlpha(Pages pages) {
  pages.read = [read = pages.read](int page) {
    Stored stored = read(page);
    const cv::Mat& pixels = stored.image.pixels;
    const Survey alpha = page == 0 ? survey(planeOf(pixels, pixels.channels() - 1)) : Survey();
    if (alpha.minimum != alpha.maximum) {
      warn(stored.image.source, "alpha-assumed",
           "the last channel is taken for alpha, as it has no fold edges; `alpha` yes or no decides");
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
