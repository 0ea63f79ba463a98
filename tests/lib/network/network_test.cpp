#include <hwy/targets.h>

#include <fstream>

#include "evidence/network/model.hpp"
#include "evidence/network/window.hpp"
#include "support/failure.hpp"
#include "support/scenes.hpp"
#include "unfold/recover.hpp"

namespace unfold::testing {
namespace {

/// Runs `check` on each vector path that this CPU has, from the widest to the plain one.
template <class Check>
void forEachPath(Check check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
    // AVX-512 has a second path, for CPUs without VNNI.
    if (target == HWY_AVX3) {
      cv::setUseOptimized(false);
      check();
      cv::setUseOptimized(true);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

void checkConvolution(int mostWeight, bool isSmall) {
  constexpr int kInputs = 32;
  constexpr int kOutputCount = 64;
  constexpr int kCount = 11;
  cv::RNG random(1);
  Layer layer{kOutputCount, std::vector(kOutputCount, 1.0F / 256), std::vector(kOutputCount, 60.0F),
              std::vector(kOutputCount, 0.5F), cv::Mat_<std::int8_t>(1, 2 * kInputs * kOutputCount)};
  std::vector<std::uint8_t> input(2 * kInputs * (kCount + RowJob::kOverrun)), skip(kCount * kOutputCount);
  random.fill(layer.weights, cv::RNG::UNIFORM, -mostWeight, mostWeight + 1);
  layer.hasSmallSums = hasSmallSums(layer);
  ASSERT_EQ(layer.hasSmallSums, isSmall);
  random.fill(input, cv::RNG::UNIFORM, 0, 256);
  random.fill(skip, cv::RNG::UNIFORM, 0, 256);

  std::vector<std::uint8_t> expected(skip.size());
  for (int x = 0; x < kCount; ++x) {
    for (int out = 0; out < kOutputCount; ++out) {
      int sum = 0;
      for (int in = 0; in < 2 * kInputs; ++in) {
        const int word = (out / Layer::kBlock * kInputs / 2 + in / 4) * Layer::kBlock + out % Layer::kBlock;
        sum += input[2 * kInputs * x + in] * layer.weights(4 * word + in % 4);
      }
      expected[x * kOutputCount + out] =
          cv::saturate_cast<uchar>(sum / 256.0 + 60 + skip[x * kOutputCount + out] / 2.0);
    }
  }
  forEachPath([&] {
    std::vector<std::uint8_t> output(skip.size());
    convolve(layer, {.taps = {input.data(), input.data() + kInputs},
                     .tapCount = 2,
                     .tapBytes = kInputs,
                     .pixelStep = 2 * kInputs,
                     .count = kCount,
                     .skip = skip.data(),
                     .output = output.data()});
    EXPECT_EQ(output, expected);
  });
}

TEST(Convolution, AgreesWithAPlainLoopOnEveryPath) {
  checkConvolution(Layer::kMostWeight, false);
  checkConvolution(16, true);
}

TEST(Network, GivesTheSameResultOnEveryPath) {
  for (const Preset preset : {Preset::Fast, Preset::Default}) {
    for (const int channels : {1, 3}) {
      const cv::Mat codes = foldedAt(clutteredScene({37, 27}, channels, 2500), 256);
      const Result expected = recover(codes, optionsAt(256, preset));
      forEachPath([&] {
        const Result result = recover(codes, optionsAt(256, preset));
        EXPECT_EQ(differingShare(result.folds, expected.folds), 0);
        EXPECT_EQ(differingShare(result.confidence, expected.confidence), 0);
      });
    }
  }
}

TEST(Network, LeavesNoSeamBetweenTiles) {
  const cv::Mat scene = wavyScene({1100, 40}, 3, 1200, 1, 14);
  const Result result = recover(foldedAt(scene, 256), optionsAt(256));
  EXPECT_LT(differingShare(result.image, scene), 1e-4);
}

TEST(Window, PutsEachEdgeBackWhereItCameFromInEveryOrientation) {
  const cv::Size size(40, 23);
  FoldPlane folds(size);
  cv::RNG(1).fill(folds, cv::RNG::UNIFORM, 0, 50);
  const NetworkInput input{{PhasePlane::zeros(size)}, {folds}, {}, {}};
  const auto patch = std::make_unique<Patch>();
  for (int orientation = 0; orientation < Window::kOrientations; ++orientation) {
    const Window window(size, {0, 0, 3, 2}, orientation);
    Evidence evidence{BeliefPlane(size), BeliefPlane(size), BeliefPlane(size)};
    for (int y = 0; y < window.size().height * kCell; ++y) {
      window.load(input, {0, y / kCell}, window.size().width, *patch);
      const auto& row = patch->fold[0][y % kCell];
      RowBeliefs beliefs = {};
      for (int x = 0; x < patch->width; ++x) {
        beliefs.right[x].best = static_cast<std::int8_t>(row[x + 1] - row[x]);
        beliefs.down[x].best = static_cast<std::int8_t>(patch->fold[0][y % kCell + 1][x] - row[x]);
      }
      window.store(*patch, y % kCell, beliefs, 0, false, evidence);
    }
    int wrong = 0;
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) {
        wrong += x + 1 < size.width && evidence.right[y][x].best != folds(y, x + 1) - folds(y, x) ? 1 : 0;
        wrong += y + 1 < size.height && evidence.down[y][x].best != folds(y + 1, x) - folds(y, x) ? 1 : 0;
      }
    }
    EXPECT_EQ(wrong, 0) << orientation;
  }
}

TEST(Model, LoadsFromBytesAndNamesTheirFaults) {
  std::ifstream file(UNFOLD_WEIGHTS_FILE, std::ios::binary);
  const std::vector<unsigned char> bytes(std::istreambuf_iterator<char>(file), {});
  EXPECT_LE(bytes.size(), 4'000'000);
  EXPECT_EQ(loadModel(bytes)->networks.at(Sensor::Colour).logits.scale,
            loadModel({})->networks.at(Sensor::Colour).logits.scale);

  const auto changed = [&](size_t at, unsigned char value) {
    std::vector<unsigned char> copy = bytes;
    copy[at] = value;
    return copy;
  };
  EXPECT_FAILS_WITH(loadModel(changed(0, 'X')), "not a weights file");
  EXPECT_FAILS_WITH(loadModel(changed(8, 3)), "format version 3");
  EXPECT_FAILS_WITH(loadModel(changed(16, 7)), "unknown kind of sensor");
  EXPECT_FAILS_WITH(loadModel(changed(24, 7)), "wrong shape");
  EXPECT_FAILS_WITH(loadModel(changed(5000, 100)), "weight of 100");
  EXPECT_FAILS_WITH(loadModel(changed(5000, bytes[5000] == 0 ? 1 : 0)), "damaged");
  EXPECT_FAILS_WITH(loadModel(std::span(bytes).first(bytes.size() - 1)), "cut short");
}

}  // namespace
}  // namespace unfold::testing
