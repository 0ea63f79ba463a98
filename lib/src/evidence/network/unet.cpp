#include "evidence/network/unet.hpp"

#include <cstring>

#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "evidence/network/decode.hpp"
#include "evidence/network/features.hpp"

namespace unfold {
namespace {

static_assert(kFeatures == Network::kWidths[0], "the features share the finest level's layout");

/// Neighbouring cells of one row.
struct Stretch {
  cv::Point first;
  int cells;
};

std::vector<Stretch> stretchesOf(const cv::Mat1b& mask, int longest) {
  std::vector<Stretch> stretches;
  for (int y = 0; y < mask.rows; ++y) {
    for (int x = 0; x < mask.cols; ++x) {
      if (mask(y, x) == 0) continue;
      if (x == 0 || mask(y, x - 1) == 0 || stretches.back().cells == longest)
        stretches.push_back({{x, y}, 0});
      ++stretches.back().cells;
    }
  }
  return stretches;
}

/// Calls visit(patch) for all the cells of the mask, in parallel.
template <class Visit>
void forPatches(const NetworkInput& input, const Window& window, const cv::Mat1b& mask, Visit visit) {
  const std::vector<Stretch> stretches = stretchesOf(mask, Patch::kWidth / kCell);
  parallelWorkers(static_cast<int>(stretches.size()), [&](auto next) {
    const auto patch = std::make_unique<Patch>();
    for (int item = next(); item >= 0; item = next()) {
      window.load(input, stretches[item].first, stretches[item].cells, *patch);
      visit(*patch);
    }
  });
}

/// Runs a layer on every row of the stretches, at a level whose cells have `cell` pixels a side.
template <class JobAt>
void runLayer(const Layer& layer, const std::vector<Stretch>& stretches, int cell, JobAt jobAt) {
  parallelFor(static_cast<int>(stretches.size()), [&](int item) {
    const cv::Point first = stretches[item].first * cell;
    for (int y = first.y; y < first.y + cell; ++y)
      convolve(layer, jobAt(first.x, y, stretches[item].cells * cell));
  });
}

}  // namespace

void UNet::Tensor::reshape(cv::Size cells, int level) {
  channels = Network::kWidths[level];
  cell = kCell >> level;
  stride = static_cast<std::ptrdiff_t>(cells.width * cell + 2) * channels;
  const auto bytes = static_cast<int>(stride * (cells.height * cell + 2) + 2 * RowJob::kOverrun * channels);
  if (storage.cols < bytes) storage = allocate({bytes, 1}, CV_8U);
  origin = storage[0] + stride + channels;
}

void UNet::clearAround(const cv::Mat1b& seen) {
  const cv::Rect whole({}, seen.size());
  for (cv::Point place(-1, -1); place.y <= seen.rows; ++place.y) {
    for (place.x = -1; place.x <= seen.cols; ++place.x) {
      if (whole.contains(place) && seen(place) != 0) continue;
      const cv::Mat1b nearby = seen(cv::Rect(place.x - 1, place.y - 1, 3, 3) & whole);
      if (std::none_of(nearby.begin(), nearby.end(), [](uchar flag) { return flag != 0; })) continue;
      for (int level = 0; level < Network::kLevels; ++level) {
        const int cell = first_[level].cell;
        const cv::Rect area = cv::Rect(place * cell, cv::Size(cell, cell)) &
                              cv::Rect(-1, -1, seen.cols * cell + 2, seen.rows * cell + 2);
        const size_t bytes = static_cast<size_t>(area.width) * first_[level].channels;
        for (int y = area.y; y < area.br().y; ++y) {
          std::memset(first_[level].at(area.x, y), level == 0 ? kFeatureZero : 0, bytes);
          std::memset(second_[level].at(area.x, y), 0, bytes);
        }
      }
    }
  }
}

RowJob UNet::around(const Tensor& input, int x, int y, int count) {
  return {.taps = {input.at(x - 1, y - 1), input.at(x - 1, y), input.at(x - 1, y + 1)},
          .tapCount = 3,
          .tapBytes = 3 * input.channels,
          .pixelStep = input.channels,
          .count = count};
}

void UNet::head(const Patch& patch, const Sink& sink) const {
  alignas(64) std::array<std::uint8_t, Patch::kWidth * kFeatures> body;
  alignas(64) std::array<std::uint8_t, Patch::kWidth * Network::kHidden> hidden;
  alignas(64) std::array<std::int16_t, Patch::kWidth * kOutputs> logits;
  for (int row = 0; row < kCell; ++row) {
    const cv::Point at = patch.origin + cv::Point(0, row);
    RowJob job = around(second_[0], at.x, at.y, patch.width);
    job.skip = second_[0].at(at.x, at.y);
    job.output = body.data();
    convolve(network_.decode[0], job);
    convolve(network_.hidden, {.taps = {body.data(), first_[0].at(at.x, at.y)},
                               .tapCount = 2,
                               .tapBytes = kFeatures,
                               .pixelStep = kFeatures,
                               .count = patch.width,
                               .output = hidden.data()});
    convolve(network_.logits, {.taps = {hidden.data()},
                               .tapCount = 1,
                               .tapBytes = Network::kHidden,
                               .pixelStep = Network::kHidden,
                               .count = patch.width,
                               .logits = logits.data()});
    sink(patch, row, logits.data());
  }
}

void UNet::run(const NetworkInput& input, const Window& window, const cv::Mat1b& seen,
               const cv::Mat1b& wanted, const Sink& sink) {
  for (int level = 0; level < Network::kLevels; ++level) {
    first_[level].reshape(window.size(), level);
    second_[level].reshape(window.size(), level);
  }
  clearAround(seen);
  forPatches(input, window, seen, [&](const Patch& patch) {
    computeFeatures(patch, first_[0].at(patch.origin.x, patch.origin.y), first_[0].stride);
  });

  const std::vector<Stretch> stretches = stretchesOf(seen, seen.cols);
  const auto square = [&](const Layer& layer, const Tensor& from, const Tensor& to, bool residual) {
    runLayer(layer, stretches, to.cell, [&](int x, int y, int count) {
      RowJob job = around(from, x, y, count);
      job.skip = residual ? from.at(x, y) : nullptr;
      job.output = to.at(x, y);
      return job;
    });
  };
  square(network_.stem, first_[0], second_[0], false);
  for (int level = 1; level < Network::kLevels; ++level) {
    const Tensor& fine = second_[level - 1];
    runLayer(network_.down[level - 1], stretches, first_[level].cell, [&](int x, int y, int count) {
      return RowJob{.taps = {fine.at(2 * x, 2 * y), fine.at(2 * x, 2 * y + 1)},
                    .tapCount = 2,
                    .tapBytes = 2 * fine.channels,
                    .pixelStep = 2 * fine.channels,
                    .count = count,
                    .output = first_[level].at(x, y)};
    });
    square(network_.encode[level - 1], first_[level], second_[level], true);
  }
  square(network_.bottom, second_.back(), first_.back(), true);
  for (int level = Network::kLevels - 2; level >= 0; --level) {
    const Tensor& coarse = first_[level + 1];
    const Tensor& fine = second_[level];
    runLayer(network_.up[level], stretches, coarse.cell, [&](int x, int y, int count) {
      return RowJob{.taps = {coarse.at(x, y)},
                    .tapCount = 1,
                    .tapBytes = coarse.channels,
                    .pixelStep = coarse.channels,
                    .count = count,
                    .skip = fine.at(2 * x, 2 * y),
                    .output = fine.at(2 * x, 2 * y),
                    .enlargedStride = fine.stride};
    });
    if (level > 0) square(network_.decode[level], fine, first_[level], true);
  }
  forPatches(input, window, wanted, [&](const Patch& patch) { head(patch, sink); });
}

}  // namespace unfold
