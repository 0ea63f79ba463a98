// The library's own features and solver for the training script, so that the network learns on what it will
// meet. Arrays are planar: blue, green, red, and for a mosaic the other green.

#include <atomic>

#include "core/tiles.hpp"
#include "evidence/handmade.hpp"
#include "evidence/network/decode.hpp"
#include "evidence/network/features.hpp"
#include "evidence/network/unet.hpp"
#include "methods/auto/passes.hpp"
#include "solve/solve.hpp"
#include "unfold/export.hpp"
#include "vote/concealment.hpp"

namespace {

using namespace unfold;

struct Crop {
  int planes;
  int height;
  int width;
  float* phase;
  /// Null for a first pass.
  Fold* estimate;
  /// The phase and the fold number of the white level, or a negative phase for none.
  const float* white;
  /// Null for none.
  Fold* anchors;
  /// The two terms of the noise curve.
  const float* noise;
  Sensor sensor;
};

NetworkInput inputOf(const Crop& crop) {
  NetworkInput input;
  for (int c = 0; c < crop.planes; ++c) {
    const int first = c * crop.height * crop.width;
    input.phase.emplace_back(crop.height, crop.width, crop.phase + first);
    if (crop.estimate != nullptr) input.estimate.emplace_back(crop.height, crop.width, crop.estimate + first);
    if (crop.anchors != nullptr) input.anchors.emplace_back(crop.height, crop.width, crop.anchors + first);
  }
  if (crop.white[0] >= 0) input.white = WhiteLevel{crop.white[0], static_cast<int>(crop.white[1])};
  input.noise = {crop.noise[0], crop.noise[1]};
  input.sensor = crop.sensor;
  return input;
}

Window windowOf(const Crop& crop) {
  return {{crop.width, crop.height}, {0, 0, crop.width / kCell, crop.height / kCell}, 0};
}

/// Calls visit(patch, index of its first pixel) for the whole crop.
template <class Visit>
void forPatches(const Crop& crop, Visit visit) {
  const NetworkInput input = inputOf(crop);
  const Window window = windowOf(crop);
  const auto patch = std::make_unique<Patch>();
  for (const cv::Rect cells : tilesOf(window.size(), {Patch::kWidth / kCell, 1})) {
    window.load(input, cells.tl(), cells.width, *patch);
    visit(*patch, patch->origin.y * crop.width + patch->origin.x);
  }
}

Problem problemOf(const Crop& image) {
  Problem problem;
  problem.phase = inputOf(image).phase;
  return problem;
}

Options optionsOf(const Crop& image, bool fast) {
  Options options;
  options.preset = fast ? Preset::Fast : Preset::Default;
  options.bayer = image.sensor == Sensor::Mosaic ? Bayer::RGGB : Bayer::None;
  return options;
}

Fold* solveInto(const Channel& channel, double epsilon, Fold* folds) {
  Summary::Seconds seconds;
  const FoldPlane solved = Solver({channel}, seconds).solve(epsilon)[0].folds;
  return std::copy_n(solved[0], solved.total(), folds);
}

}  // namespace

extern "C" {

UNFOLD_API void use_one_thread() {
  cv::setNumThreads(1);
}

/// The fast preset's fold numbers of one plane or three, up to a constant each.
UNFOLD_API void solve_handmade(int planes, int height, int width, float* phase, double epsilon, Fold* folds) {
  PhasePlanes phases;
  for (int c = 0; c < planes; ++c) phases.emplace_back(height, width, phase + c * height * width);
  for (const Evidence& evidence : handmadeEvidence(phases)) folds = solveInto({evidence}, epsilon, folds);
}

UNFOLD_API void compute_features(const Crop* crop, std::uint8_t* features) {
  forPatches(*crop, [&](const Patch& patch, int first) {
    computeFeatures(patch, features + first * kFeatures, crop->width * kFeatures);
  });
}

/// The fold numbers of the three colours that follow from the network's logits.
UNFOLD_API void solve_learned(const Crop* crop, const std::int16_t* logits, double epsilon, Fold* folds) {
  const NetworkInput input = inputOf(*crop);
  const Window window = windowOf(*crop);
  const cv::Size size(crop->width, crop->height);
  std::array<Evidence, 3> evidence;
  for (Evidence& colour : evidence) colour = {BeliefPlane(size), BeliefPlane(size), BeliefPlane(size)};
  std::array<RowBeliefs, 3> beliefs;
  const auto own = [&](int colour) { return crop->sensor == Sensor::Mono ? 1 : colour; };
  forPatches(*crop, [&](const Patch& patch, int first) {
    for (int row = 0; row < kCell; ++row) {
      decodeRow(patch, row, logits + (first + row * crop->width) * kOutputs, beliefs);
      for (int c = 0; c < 3; ++c) window.store(patch, row, beliefs[own(c)], own(c), false, evidence[c]);
    }
  });
  for (const Evidence& colour : evidence)
    folds = solveInto({.evidence = colour, .lowest = 0}, epsilon, folds);
}

/// The logits of the built-in model.
UNFOLD_API void run_network(const Crop* crop, std::int16_t* logits) {
  const auto model = loadModel({});
  const Window window = windowOf(*crop);
  const cv::Mat1b everywhere(window.size(), 1);
  UNet(model->networks.at(model->servedBy(crop->sensor)))
      .run(inputOf(*crop), window, everywhere, everywhere,
           [&](const Patch& patch, int row, const std::int16_t* from) {
             std::copy_n(from, patch.width * kOutputs,
                         logits + ((patch.origin.y + row) * crop->width + patch.origin.x) * kOutputs);
           });
}

/// Unfolds a whole image. Gives the fold number and the confidence's terms of every `step`th pixel of each
/// plane.
UNFOLD_API void confidence_terms(const Crop* image, bool fast, bool isSigned, int step, Fold* folds,
                                 Confidence::Terms* terms) {
  Problem problem = problemOf(*image);
  problem.nonNegative = !isSigned;
  const Unfolding unfolding = unfoldPlanes(problem, optionsOf(*image, fast), [](double) {});
  const Confidence confidence(unfolding.cues, unfolding.solution.folds, unfolding.kind);
  for (int c = 0; c < image->planes; ++c) {
    for (int i = 0; i < image->height * image->width; i += step) {
      *folds++ = unfolding.solution.folds[c][0][i];
      *terms++ = confidence.termsAt(c, i % image->width, i / image->width);
    }
  }
}

/// Gives the clip phase of a whole image, and the terms of at most `most` white levels. Returns their number.
UNFOLD_API int white_terms(const Crop* image, bool fast, int most, float* phase,
                           WhiteLevelChoice::Terms* terms) {
  const Problem problem = problemOf(*image);
  const Options options = optionsOf(*image, fast);
  Summary::Seconds seconds;
  Estimator estimator(problem, options, seconds);
  if (!estimator.knowledge().clipPhase()) return 0;
  if (!fast) estimator.revise(*loadModel({}), kHandmadeDoubt, false, [](double) {});
  estimator.reconstruct(std::array{fast ? kFastEpsilon : kDraftEpsilon});
  *phase = estimator.knowledge().clipPhase().value_or(0);
  const std::vector<WhiteLevelChoice::Terms>& candidates = estimator.knowledge().whiteCandidates();
  const int count = std::min(most, static_cast<int>(candidates.size()));
  std::copy_n(candidates.begin(), count, terms);
  return count;
}

/// Unfolds a whole image, and gives the index and the terms of each doubtful sample. Returns their number.
UNFOLD_API int concealment_terms(const Crop* image, std::int64_t* indices, float* values, float* white,
                                 ConcealmentTerms* terms) {
  const Problem problem = problemOf(*image);
  const Unfolding unfolding = unfoldPlanes(problem, optionsOf(*image, false), [](double) {});
  const Solution& solution = unfolding.solution;
  const Confidence confidence(unfolding.cues, solution.folds, unfolding.kind);
  Picture picture;
  *white = picture.white = solution.white.empty() ? -1 : static_cast<float>(solution.white[0]);
  for (int c = 0; c < image->planes; ++c) {
    cv::Mat1f& plane =
        picture.values.emplace_back(image->height, image->width, values + c * image->height * image->width);
    cv::add(problem.phase[c], solution.folds[c], plane, cv::noArray(), CV_32F);
    picture.confidence.push_back(confidence.probabilities(c));
  }
  std::atomic<int> count = 0;
  forEachDoubtful(picture, [&](int c, cv::Point place, const ConcealmentTerms& own) {
    const int at = count++;
    indices[at] = (c * image->height + place.y) * image->width + place.x;
    terms[at] = own;
  });
  return count;
}
}
