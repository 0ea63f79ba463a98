#include "methods/spectral/edge_program.hpp"

#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

#include "core/inpaint.hpp"
#include "methods/spectral/band_fit.hpp"

namespace unfold {
namespace {

// Values are in folds. The constants were chosen on the training photographs with the most steep edges.
constexpr float kRelaxation = 1.6F;
/// ADMM's weight on the samples, against 1 on the edges.
constexpr float kSampleWeight = 3;
/// The same while the level floats: light, so that whole regions can still move.
constexpr float kFloatingWeight = 0.003F;
/// An edge's weight halves at this zeta.
constexpr float kReweighting = 0.1F;
/// An edge's weight falls at this slope with its wrapped difference, to nearly nothing at half a fold.
constexpr float kSteepness = 1.9F;
/// A guide has a reason for its steep steps, so their weight stops falling here.
constexpr float kLeastGuided = 0.2F;
constexpr float kBetweenComponents = 0.7F;
/// The weight of an edge with an unobserved end, and what is left of it after each step once the pull is on.
constexpr float kGuessedEdge = 0.1F;
constexpr float kGuessFade = 0.9F;
/// The furthest that one step draws a value towards a whole fold number.
constexpr float kPull = 0.1F;
/// The steps of each stage: a floating level (without anchors only), no pull, and a rising pull.
constexpr int kStage = 30;
/// Steps between tests of the rounded fold numbers. With unobserved pixels a test is itself an iteration.
constexpr int kTestInterval = 10;
constexpr int kMaskedTestInterval = 60;
/// The solve ends when fewer than this share of the fold numbers change from one test to the next.
constexpr double kSettledShare = 5e-5;
constexpr float kInfinity = std::numeric_limits<float>::infinity();

/// std::nearbyint for values under 2^22, in a form that is vectorised without SSE4.
float nearest(float value) {
  constexpr float kShift = 3 << 22;
  return (value + kShift) - kShift;
}

float limited(float value, float low, float high) {
  return std::min(std::max(value, low), high);
}

cv::Mat1f withoutHoles(const cv::Mat1f& plane) {
  if (cv::checkRange(plane)) return plane;
  cv::Mat1f filled = plane.clone();
  fillFromNearest(filled);
  return filled;
}

/// The edges along one axis. Edge i joins pixel i to pixel i + stride, and has no weight where that wraps a
/// row.
struct Edges {
  Edges(const cv::Mat1f& phase, const cv::Mat1f& guide, bool across)
      : stride(across ? 1 : phase.cols), wrapped(phase.total() - stride) {
    const float* p = phase[0];
    for (size_t i = 0; i < wrapped.size(); ++i) {
      const float step = p[i + stride] - p[i];
      wrapped[i] = step + (guide.empty() ? -nearest(step) : guide[0][i + stride] - guide[0][i]);
    }
    period = across ? phase.cols : phase.total();
  }

  /// Calls body(begin, end) for each run of real edges.
  template <class Body>
  void forRuns(Body body) const {
    for (size_t begin = 0; begin < wrapped.size(); begin += period) body(begin, begin + period - stride);
  }

  /// Adds the transposed gradient of `flow`.
  void spread(const std::vector<float>& flow, float* sum) const {
    forRuns([&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) sum[i] -= flow[i];
      for (size_t i = begin; i < end; ++i) sum[i + stride] += flow[i];
    });
  }

  size_t stride;
  size_t period;
  std::vector<float> wrapped;
  std::vector<float> weight;
  std::vector<float> zeta;
  std::vector<float> dual;
};

cv::Mat1f leastSquares(const GridBand& band, const std::array<Edges, 2>& axes) {
  cv::Mat1f image(band.size(), 0.0F);
  for (const Edges& edges : axes) edges.spread(edges.wrapped, image[0]);
  band.solveShifted(image, 0);
  return image;
}

class EdgeSolver {
 public:
  EdgeSolver(const EdgeProgram& program, const GridBand& band, const Cover& cover)
      : program_(program),
        band_(band),
        centre_(cover.centre),
        phase_(withoutHoles(program.folded)),
        edges_{Edges(phase_, program.guide, true), Edges(phase_, program.guide, false)},
        image_(leastSquares(band, edges_)),
        next_(band.size()),
        flow_(phase_.total()),
        dual_(phase_.total()),
        lowest_(phase_.total(), -kInfinity),
        highest_(phase_.total(), kInfinity),
        observed_(phase_.total()) {
    for (Edges& edges : edges_) weigh(edges);
    double offset = 0;
    int anchors = 0;
    for (size_t i = 0; i < observed_.size(); ++i) {
      observed_[i] = centre_[i] != kNoCentre;
      if (centre_[i] == kNoCentre || program.anchors.empty()) continue;
      if (program.nonNegative) lowest_[i] = 0;
      if (std::isnan(program.anchors[0][i])) continue;
      lowest_[i] = highest_[i] = program.anchors[0][i];
      offset += lowest_[i] + phase_[0][i] - image_[0][i];
      ++anchors;
    }
    image_ += anchors > 0 ? offset / anchors : 0;
    if (anchors == 0) alignLevel();
    held_.assign(image_[0], image_[0] + image_.total());
  }

  /// A step in which the edges alone count, for when nothing fixes the level.
  void floatingStep() {
    cv::multiply(image_, kFloatingWeight, next_);
    finishStep(kFloatingWeight);
    alignLevel();
    held_.assign(image_[0], image_[0] + image_.total());
  }

  void step(float pull) {
    const float* x = image_[0];
    const float* p = phase_[0];
    float* sum = next_[0];
#pragma omp simd
    for (size_t i = 0; i < held_.size(); ++i) {
      const float shifted = kRelaxation * x[i] + (1 - kRelaxation) * held_[i] + dual_[i];
      const float fold = shifted - p[i];
      const float reach = pull * observed_[i];
      const float drawn = fold - limited(fold - nearest(fold), -reach, reach);
      held_[i] = p[i] + limited(drawn, lowest_[i], highest_[i]);
      dual_[i] = shifted - held_[i];
      sum[i] = kSampleWeight * (held_[i] - dual_[i]);
    }
    finishStep(kSampleWeight);
  }

  /// Guessed edges give a start, but would bias the end.
  void fadeGuesses() {
    for (Edges& edges : edges_) {
      for (size_t i = 0; i < edges.weight.size(); ++i) {
        if (observed_[i] * observed_[i + edges.stride] == 0) edges.weight[i] *= kGuessFade;
        if (edges.weight[i] < 1e-6F) edges.weight[i] = 0;
      }
    }
  }

  cv::Mat1f folds() const {
    cv::Mat1f folds(image_.size());
    for (size_t i = 0; i < held_.size(); ++i) {
      const float fold = image_[0][i] - program_.folded[0][i];
      folds[0][i] = std::isnan(fold) ? fold : limited(nearest(fold), lowest_[i], highest_[i]);
    }
    return folds;
  }

 private:
  void weigh(Edges& edges) const {
    edges.weight.resize(edges.wrapped.size());
    edges.zeta = edges.dual = edges.weight;
    const float least = program_.guide.empty() ? 0 : kLeastGuided;
    for (size_t i = 0; i < edges.weight.size(); ++i) {
      const int from = centre_[i];
      const int to = centre_[i + edges.stride];
      const float trust = from == kNoCentre || to == kNoCentre ? kGuessedEdge
                          : from == to                         ? 1
                                                               : kBetweenComponents;
      edges.weight[i] = trust * std::max(least, 1 - kSteepness * std::abs(edges.wrapped[i]));
    }
  }

  /// Adds the edges' wishes to the samples' in next_, and finds the image in the band that suits them best.
  void finishStep(float sampleWeight) {
    const float* x = image_[0];
    for (Edges& edges : edges_) {
      const float* beyond = x + edges.stride;
#pragma omp simd
      for (size_t i = 0; i < edges.zeta.size(); ++i) {
        const float zeta = beyond[i] - x[i] - edges.wrapped[i];
        const float shifted = kRelaxation * zeta + (1 - kRelaxation) * edges.zeta[i] + edges.dual[i];
        const float threshold = edges.weight[i] * kReweighting / (kReweighting + std::abs(edges.zeta[i]));
        edges.dual[i] = limited(shifted, -threshold, threshold);
        edges.zeta[i] = shifted - edges.dual[i];
        flow_[i] = edges.wrapped[i] + edges.zeta[i] - edges.dual[i];
      }
      edges.spread(flow_, next_[0]);
    }
    band_.solveShifted(next_, sampleWeight);
    cv::swap(image_, next_);
  }

  /// Shifts the image by less than a fold, so that on the whole it is congruent with the samples.
  void alignLevel() {
    constexpr size_t kVoters = 4096;
    constexpr double kTurn = 2 * std::numbers::pi;
    std::complex<double> sum;
    for (size_t i = 0; i < phase_.total(); i += phase_.total() / kVoters | 1) {
      sum += std::polar(1.0, kTurn * (phase_[0][i] - image_[0][i]));
    }
    image_ += std::arg(sum) / kTurn;
  }

  const EdgeProgram& program_;
  const GridBand& band_;
  const std::vector<int>& centre_;
  cv::Mat1f phase_;
  std::array<Edges, 2> edges_;
  cv::Mat1f image_;
  cv::Mat1f next_;
  std::vector<float> flow_;
  std::vector<float> held_;  ///< The copy of the image that obeys the anchors, the bound and the pull.
  std::vector<float> dual_;
  std::vector<float> lowest_;  ///< The range of each fold number.
  std::vector<float> highest_;
  std::vector<float> observed_;  ///< 1 or 0.
};

}  // namespace

cv::Mat1f leastSquaresUnfolding(const GridBand& band, const cv::Mat1f& folded) {
  const cv::Mat1f phase = withoutHoles(folded);
  return leastSquares(band, {Edges(phase, {}, true), Edges(phase, {}, false)});
}

cv::Mat1f solveEdgeProgram(const EdgeProgram& program, const GridBand& band, const Cover& cover,
                           int maxIterations, const std::function<void()>& onStep) {
  EdgeSolver solver(program, band, cover);
  const bool masked = std::count(cover.centre.begin(), cover.centre.end(), kNoCentre) > 0;
  const int interval = masked ? kMaskedTestInterval : kTestInterval;
  const int floating = program.anchors.empty() ? kStage : 0;
  cv::Mat1f tested;
  for (int done = 1; done <= maxIterations; ++done) {
    const float rise = limited(static_cast<float>(done - floating - kStage) / kStage, 0, 1);
    if (done <= floating) {
      solver.floatingStep();
    } else {
      solver.step(kPull * rise);
    }
    if (masked && rise > 0) solver.fadeGuesses();
    if (onStep) onStep();
    if (done % interval != 0) continue;
    cv::Mat1f values;
    cv::add(solver.folds(), program.folded, values);
    if (fitBand(band, values, 2 * interval).clean(program.noise)) break;
    // Input outside the band never fits, and ends here once next to nothing moves.
    cv::patchNaNs(values);
    const bool comparable = !masked && done >= floating + kStage;
    if (comparable && cv::countNonZero(values != tested) < kSettledShare * values.total()) break;
    tested = values;
  }
  return solver.folds();
}

}  // namespace unfold
