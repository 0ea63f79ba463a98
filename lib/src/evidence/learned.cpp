#include "evidence/learned.hpp"

#include "core/tiles.hpp"
#include "evidence/network/decode.hpp"

namespace unfold {
namespace {

/// A tile's activations then take about 30 MB.
const cv::Size kTileCells(32, 24);
/// How many cells the network sees around those that it judges.
constexpr int kContext = 1;

cv::Rect grown(cv::Rect area, int by, cv::Size within) {
  return cv::Rect(area.x - by, area.y - by, area.width + 2 * by, area.height + 2 * by) & cv::Rect({}, within);
}

}  // namespace

void LearnedEvidence::revise(const NetworkInput& input, const cv::Mat1b& cells, std::array<bool, 3> blend,
                             int orientation, const std::array<Evidence*, 3>& targets,
                             const std::function<void(double)>& advance) {
  const std::vector<cv::Rect> tiles = tilesOf(cells.size(), kTileCells);
  // A refinement does as well with no more than the other doubtful cells around it.
  const int reach = input.estimate.empty() ? kContext : 0;
  for (const cv::Rect tile : tiles) {
    const Window window(input.phase[0].size(), grown(tile, kContext, cells.size()), orientation);
    cv::Mat1b wanted = cv::Mat1b::zeros(window.size());
    cv::Mat1b seen = cv::Mat1b::zeros(window.size());
    for (cv::Point place; place.y < wanted.rows; ++place.y) {
      for (place.x = 0; place.x < wanted.cols; ++place.x) {
        const cv::Point cell = window.cellOf(place);
        if (!tile.contains(cell) || cells(cell) == 0) continue;
        wanted(place) = 1;
        const cv::Rect context = grown({place, cv::Size(1, 1)}, reach, seen.size());
        for (int y = context.y; y < context.br().y; ++y) std::fill_n(&seen(y, context.x), context.width, 1);
      }
    }
    network_.run(input, window, seen, wanted, [&](const Patch& patch, int row, const std::int16_t* logits) {
      std::array<RowBeliefs, 3> beliefs;
      decodeRow(patch, row, logits, beliefs);
      for (int c = 0; c < 3; ++c) {
        if (targets[c] != nullptr) window.store(patch, row, beliefs[c], c, blend[c], *targets[c]);
      }
    });
    advance(1.0 / static_cast<double>(tiles.size()));
  }
}

}  // namespace unfold
