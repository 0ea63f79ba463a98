#include "spectral/solve/integer_program.hpp"

#include <algorithm>

#include "spectral/basis/wide.hpp"
#include "spectral/solve/band_fit.hpp"
#include "support/parallel.hpp"

float T(const char* n, float d);
extern long gSteps;
namespace unfold::spectral {
namespace {

const int kRounds = T("rounds", 20);
const int kStepsPerRound = T("steps", 15);
const float kBorderTrust = T("border", 0.5F);
const float kPixelWeight = T("pw", 0.3F);
const float kEdgeThreshold = T("et", 0.3F);
const float kEdgeEnd = T("ee", 0.3F);
const float kReweighting = T("rw", 0.3F);
const float kPull0 = T("p0", 1);
const float kPull1 = T("p1", 0.5F);
const float kPwEnd = T("pwe", 0.3F);
const int kFirst = T("first", 8), kEvery = T("every", 3);
const float kUn = T("un", .1);
const int kFitSteps = 30;

/// Rounds to the nearest integer in a way that vectorises everywhere. Right below 2^22.
float nearest(float value) {
  constexpr float kShift = 3 << 22;
  return (value + kShift) - kShift;
}

float limited(float value, float low, float high) {
  return std::min(std::max(value, low), high);
}

struct Strengths {
  float edge;
  float pull;
  float pixelWeight;
  float rw;
};

Strengths strengthsAt(int round) {
  if (round >= kFirst) return {T("et2", .3F), T("p2", 0), T("pw2", .1F), T("rw2", 100)};
  const float progress = static_cast<float>(round) / (kFirst - 1);
  return {std::lerp(kEdgeThreshold, kEdgeEnd, progress), kPull1 * std::pow(progress, kPull0),
          kPixelWeight * std::pow(kPwEnd / kPixelWeight, progress), kReweighting};
}

UNFOLD_ALSO_AVX2 void shrinkEdges(const float* from, const float* to, const float* wrapped,
                                  const float* trust, float threshold, float rw, int count,
                                  float* __restrict dual, float* __restrict wanted) {
  for (int x = 0; x < count; ++x) {
    const float excess = to[x] - from[x] - wrapped[x];
    const float limit = threshold * trust[x] * rw / (rw + std::abs(excess));
    const float shifted = excess + dual[x];
    dual[x] = limited(shifted, -limit, limit);
    wanted[x] = wrapped[x] + shifted - 2 * dual[x];
  }
}

UNFOLD_ALSO_AVX2 void pullSamples(const float* phase, const float* rate, const float* lowest,
                                  const float* highest, Strengths strengths, int count,
                                  float* __restrict dual, float* __restrict image) {
  for (int x = 0; x < count; ++x) {
    const float shifted = image[x] + dual[x];
    const float fold = shifted / rate[x] - phase[x];
    const float drawn = fold - limited(fold - nearest(fold), -strengths.pull, strengths.pull);
    const float moved = rate[x] * (fold - limited(drawn, lowest[x], highest[x]));
    dual[x] = moved == moved ? moved : 0;
    image[x] = strengths.pixelWeight * (shifted - 2 * dual[x]);
  }
}

class IntegerAdmm {
 public:
  IntegerAdmm(const Channel& channel, const Slopes& slopes, const GridBand& band, const Partition& partition)
      : channel_(channel),
        slopes_(slopes),
        band_(band),
        image_(slopes.guess.clone()),
        sampleDual_(band.size(), 0.0F),
        ones_(image_.cols, 1.0F) {
    for (int axis = 0; axis < 2; ++axis) {
      target_[axis] = slopes.wrapped[axis].clone();
      trust_[axis] = trustAlong(axis, partition);
      edgeDual_[axis] = cv::Mat1f(band.size(), 0.0F);
      wanted_[axis] = cv::Mat1f(band.size(), 0.0F);
    }
    setRanges();
  }

  void step(Strengths strengths, double penalty) {
    const int width = image_.cols;
    parallelFor(image_.rows, [&](int y) {
      const auto shrink = [&](int axis, const float* to, int count) {
        shrinkEdges(image_[y], to, target_[axis][y], trust_[axis][y], strengths.edge, strengths.rw, count,
                    edgeDual_[axis][y], wanted_[axis][y]);
      };
      shrink(0, image_[y] + 1, width - 1);
      if (y + 1 < image_.rows) shrink(1, image_[y + 1], width);
    });
    parallelFor(image_.rows, [&](int y) {
      const float* rate = channel_.rates.empty() ? ones_.data() : channel_.rates[y];
      pullSamples(channel_.phase[y], rate, lowest_[y], highest_[y], strengths, width, sampleDual_[y],
                  image_[y]);
      addTransposedGradient(wanted_, 1, y, image_);
    });
    const double outside =
        penalty > 0 ? 2 * penalty * strengths.edge : std::numeric_limits<double>::infinity();
    band_.solve(image_, 1, strengths.pixelWeight, static_cast<float>(outside));
    ++gSteps;
  }

  void recentre(const FoldPlane& folds, const cv::Mat1f& fit) {
    cv::Mat1f x = fit.clone();
    for (int i = 0; i < channel_.size(); ++i)
      if (channel_.observed(i)) x[0][i] = channel_.value(i, folds[0][i]);
    float fl = T("fl", 1);
    for (int a = 0; a < 2; ++a) {
      int st = a ? x.cols : 1;
      for (int i = 0; i + st < channel_.size(); ++i) {
        float t = x[0][i + st] - x[0][i];
        target_[a][0][i] = t;
        trust_[a][0][i] =
            (channel_.observed(i) && channel_.observed(i + st) ? 1 : kUn) * std::max(fl, 1 - 2 * std::abs(t));
      }
      if (T("rs", 1)) edgeDual_[a] = 0;
    }
    if (T("rs", 1)) sampleDual_ = 0;
  }
  [[nodiscard]] const cv::Mat1f& image() const { return image_; }

  [[nodiscard]] FoldPlane rounded() const {
    FoldPlane folds(image_.size());
    parallelSpans(folds.total(), [&](int begin, int end) {
      for (int i = begin; i < end; ++i) {
        const float fold = nearest(image_[0][i] / channel_.rate(i) - channel_.phase[0][i]);
        folds[0][i] =
            std::isnan(fold) ? kNoFold : static_cast<Fold>(limited(fold, lowest_[0][i], highest_[0][i]));
      }
    });
    return folds;
  }

 private:
  [[nodiscard]] cv::Mat1f trustAlong(int axis, const Partition& partition) const {
    cv::Mat1f trust = slopes_.trust[axis].clone();
    const int step = axis == 0 ? 1 : image_.cols;
    for (int i = 0; i + step < channel_.size(); ++i) {
      if (partition.centre[i] != partition.centre[i + step]) trust[0][i] *= kBorderTrust;
    }
    return trust;
  }

  void setRanges() {
    const Channel unbounded;
    const Channel& range = channel_.levelFixed() ? channel_ : unbounded;
    lowest_ = cv::Mat1f(image_.size(), range.lowest);
    highest_ = cv::Mat1f(image_.size(), range.highest);
    for (int i = 0; i < channel_.size(); ++i) {
      if (channel_.anchored(i)) lowest_[0][i] = highest_[0][i] = channel_.anchors[0][i];
    }
  }

  const Channel& channel_;
  const Slopes& slopes_;
  const GridBand& band_;
  cv::Mat1f image_;
  cv::Mat1f sampleDual_;
  std::vector<float> ones_;
  cv::Mat1f lowest_;
  cv::Mat1f highest_;
  EdgePlanes trust_, target_;
  EdgePlanes edgeDual_;
  EdgePlanes wanted_;
};

}  // namespace

FoldPlane solveIntegerProgram(const Channel& channel, const Slopes& slopes, const GridBand& band,
                              const Partition& partition, double penalty,
                              const std::function<void(double)>& advance) {
  IntegerAdmm admm(channel, slopes, band, partition);
  FoldPlane best;
  double bestRms = 0;
  for (int round = 0; round < kRounds; ++round) {
    for (int step = 0; step < kStepsPerRound; ++step) admm.step(strengthsAt(round), penalty);
    const FoldPlane folds = admm.rounded();
    const BandFit fit = fitBand(channel, folds, band, admm.image(), kFitSteps);
    if (best.empty() || fit.rms <= bestRms) {
      best = folds;
      bestRms = fit.rms;
    }
    advance((fit.exact() ? kRounds - round : 1.0) / kRounds);
    if (fit.exact()) return folds;
    if (round + 1 >= kFirst && (round + 1 - kFirst) % kEvery == 0) admm.recentre(folds, fit.image);
  }
  return best;
}

}  // namespace unfold::spectral
