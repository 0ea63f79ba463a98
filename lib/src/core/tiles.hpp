#pragma once

#include <algorithm>
#include <opencv2/core/types.hpp>
#include <vector>

namespace unfold {

/// Cuts an image, row by row, into nearly equal tiles of about `tile` at most, which start at multiples of
/// `step`.
inline std::vector<cv::Rect> tilesOf(cv::Size image, cv::Size tile, int step = 1) {
  const auto even = [step](int length, int most) {
    const int count = (length + most - 1) / most;
    return ((length + count - 1) / count + step - 1) / step * step;
  };
  const int width = even(image.width, tile.width);
  const int height = even(image.height, tile.height);
  std::vector<cv::Rect> tiles;
  for (int y = 0; y < image.height; y += height) {
    for (int x = 0; x < image.width; x += width) {
      tiles.emplace_back(x, y, std::min(width, image.width - x), std::min(height, image.height - y));
    }
  }
  return tiles;
}

/// Tiles of a size that suits work on single samples, whatever the image's shape.
/// Each is whole rows or a part of one row, so its samples lie together in a plane.
inline std::vector<cv::Rect> blocksOf(cv::Size image) {
  constexpr int kPixels = 1 << 14;
  return tilesOf(image, {kPixels, std::max(1, kPixels / image.width)});
}

}  // namespace unfold
