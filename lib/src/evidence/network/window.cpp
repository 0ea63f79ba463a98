#include "evidence/network/window.hpp"

#include <bit>

#include "core/cost_table.hpp"

namespace unfold {
namespace {

/// The belief about minus the integer.
Belief mirrored(Belief belief) {
  return {static_cast<std::int8_t>(-belief.best), belief.above, belief.below, std::rotl(belief.tails, 4)};
}

/// The mean of two beliefs' costs.
Belief mean(Belief older, Belief newer) {
  if (older.best == newer.best) {
    return {newer.best, static_cast<std::uint8_t>((older.below + newer.below) / 2),
            static_cast<std::uint8_t>((older.above + newer.above) / 2), newer.tails};
  }
  CostTable sum(older, 0);
  sum.add({newer, 0});
  const auto half = [&](int value) { return static_cast<std::uint8_t>(std::min(255.0F, sum.at(value) / 2)); };
  return {cv::saturate_cast<std::int8_t>(sum.best()), half(sum.best() - 1), half(sum.best() + 1),
          newer.tails};
}

}  // namespace

Window::Axis::Axis(int first, int cells, int length, int step, bool flip) : firstCell(first), flipped(flip) {
  const int begin = first * kCell;
  const int count = cells * kCell;
  const int real = std::min(count, length - begin);
  inside = flipped ? cv::Range(count - real, count) : cv::Range(0, real);
  for (int i = 0; i < count; ++i) {
    offsets.push_back(
        step * cv::borderInterpolate(begin + (flipped ? count - 1 - i : i), length, cv::BORDER_REFLECT_101));
  }
  offsets.resize(offsets.size() + 2, offsets.back());
}

Window::Window(cv::Size image, cv::Rect cells, int orientation)
    : turned_((orientation & 4) != 0),
      across_(cells.x, cells.width, image.width, 1, (orientation & 1) != 0),
      along_(cells.y, cells.height, image.height, image.width, (orientation & 2) != 0) {
  if (turned_) std::swap(across_, along_);
}

cv::Point Window::cellOf(cv::Point seen) const {
  const auto place = [](const Axis& axis, int cell) {
    return axis.firstCell + (axis.flipped ? axis.cells() - 1 - cell : cell);
  };
  const cv::Point cell(place(across_, seen.x), place(along_, seen.y));
  return turned_ ? cv::Point(cell.y, cell.x) : cell;
}

void Window::load(const NetworkInput& input, cv::Point first, int cells, Patch& patch) const {
  patch.origin = first * kCell;
  patch.width = cells * kCell;
  patch.planes = static_cast<int>(input.phase.size());
  patch.isFirstPass = input.estimate.empty();
  patch.sensor = input.sensor;
  patch.white = input.white;
  patch.noise = input.noise;
  patch.lowestFold = input.lowestFold;
  patch.hasAnchors = !input.anchors.empty();
  const auto copy = [&](const auto& from, Patch::Plane& to) {
    const int* columns = &across_.offsets[patch.origin.x];
    for (int y = 0; y < kCell + 2; ++y) {
      const auto* row = from[0] + along_.offsets[patch.origin.y + y];
      for (int x = 0; x < patch.width + 2; ++x) to[y][x] = row[columns[x]];
    }
  };
  for (int c = 0; c < patch.planes; ++c) {
    if (patch.sensor == Sensor::Mono && c != 1) continue;
    copy(input.phase[c], patch.phase[c]);
    if (patch.isFirstPass) {
      patch.fold[c] = {};
    } else {
      copy(input.estimate[c], patch.fold[c]);
    }
    if (patch.hasAnchors && c < 3) copy(input.anchors[c], patch.anchor[c]);
  }
}

void Window::store(const Patch& patch, int row, const RowBeliefs& beliefs, int channel, bool blend,
                   Evidence& evidence) const {
  const int y = patch.origin.y + row;
  if (y < along_.inside.start || y >= along_.inside.end) return;
  const int* columns = &across_.offsets[patch.origin.x];
  const int begin = std::max(0, across_.inside.start - patch.origin.x);
  const int end = std::min(patch.width, across_.inside.end - patch.origin.x);
  const Belief* judged = evidence.level[0] + along_.offsets[y];
  // A flipped axis walks each edge backwards, so the edge belongs to the sample at its far end.
  const auto storeEdges = [&](const Belief* from, Belief* to, const int* offsets, int stop, bool flipped) {
    for (int x = begin; x < stop; ++x) {
      const Belief belief = flipped ? mirrored(from[x]) : from[x];
      to[offsets[x]] = blend && judged[columns[x]].isJudged() ? mean(to[offsets[x]], belief) : belief;
    }
  };
  storeEdges(beliefs.right.data(), (turned_ ? evidence.down : evidence.right)[0] + along_.offsets[y],
             columns + (across_.flipped ? 1 : 0), std::min(end, across_.inside.end - patch.origin.x - 1),
             across_.flipped);
  if (y + 1 < along_.inside.end) {
    storeEdges(beliefs.down.data(),
               (turned_ ? evidence.right : evidence.down)[0] + along_.offsets[y + (along_.flipped ? 1 : 0)],
               columns, end, along_.flipped);
  }
  Belief* level = evidence.level[0] + along_.offsets[y];
  for (int x = begin; x < end; ++x) {
    Belief& stored = level[columns[x]];
    Belief belief = beliefs.level[x];
    const int fold = belief.best + (patch.isFirstPass ? patch.lowestFold[channel]
                                                      : static_cast<int>(patch.fold[channel][row][x]));
    belief.best = static_cast<std::int8_t>(fold);
    // No picture that the network knows is so deep that its fold numbers overflow a belief.
    stored = belief.best != fold ? Belief{} : blend && stored.isJudged() ? mean(stored, belief) : belief;
  }
}

}  // namespace unfold
