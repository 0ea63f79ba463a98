#include "methods/frames/frame_hints.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "methods/frames/pooling.hpp"
#include "methods/frames/rough_math.hpp"
#include "sensor/lattice.hpp"

namespace unfold {
namespace {

// Costs are in nats, and lengths in folds.
/// The solver's confidence says no more than this, and alternatives that cost this much more are not looked
/// for.
constexpr float kSurest = 9;
constexpr float kDecisive = 8;
/// Beyond this many deviations a residual's cost grows in a straight line, as interpolation errs with long
/// tails.
constexpr float kHuber = 2.5F;
/// Wrong folds of the other frame are tried until their predictions would cover this share of all residuals,
/// and at least so many each way.
constexpr float kCovered = 0.05F;
constexpr float kFewestTried = 4;
constexpr float kMostTried = 256;
/// A wrong fold is shared by a region, so each sample bears this share of its cost when the match is judged,
/// and no more than the cost of a region that has changed.
constexpr float kSharedCost = 0.5F;
constexpr float kChangeCost = 6;
/// The bound on one sample's support for the match of its surroundings, either way.
constexpr float kMostSupport = 3;
/// The match is judged over some 20 samples each way where the draft is smooth, so that an object is judged
/// whole and not where its codes agree by chance, and over 2 or 3 across edges.
constexpr float kAlongSmooth = 0.95F;
constexpr float kAcrossEdges = 0.7F;
constexpr float kSmoothStep = 0.15F;
/// The surroundings count as this many independent samples, and the whole frame for no more than this cost.
constexpr float kSurroundings = 4;
constexpr float kMostPrior = 3;
/// Codes agree by chance in small patches, so a patch also needs the 3x3 blocks around it to match.
/// Their mean support counts as so many samples, for the match above the neutral value and against it below.
constexpr int kBlock = 8;
constexpr float kBlockWeight = 8;
constexpr float kNeutralBlock = 0.3F;
/// A frame with less support than this on average starts with the odds against a match.
constexpr float kLeastMatch = 0.1F;
/// The odds against a lone sample of a smooth area lying a whole fold from its neighbours.
constexpr float kLoneOdds = 7;
/// A frame with a longer period has fewer wrong folds. Its hints count for this much more, per logarithm of
/// the period.
constexpr float kPerPeriod = 2;

/// What a sample's prediction says, if it is one of the same thing.
struct Likelihood {
  int fold = 0;
  float below = 0;
  float above = 0;
  /// The logarithm of the odds against another fold number of the other frame.
  float trust = 0;
  /// The logarithm of the likelihood of the residual over that of an unrelated one: as the sample has it, and
  /// as it counts in its region.
  float fit = 0;
  float sharedFit = 0;
};

float costOf(float deviations) {
  const float size = std::abs(deviations);
  const float inner = std::min(size, kHuber);
  return inner * (size - inner / 2);
}

Likelihood likelihoodOf(float predicted, float width, float doubt, float period, cv::Range limits) {
  const auto lowest = static_cast<float>(limits.start);
  const auto highest = static_cast<float>(limits.end - 1);
  const float precision = 1 / width;
  const float firstWrong = std::clamp(-oddsOf(doubt), 0.5F, kSurest);
  const auto priorOf = [&](int wrong) { return firstWrong + 2 * roughLog(static_cast<float>(wrong)); };

  float centre = predicted;
  float fold = std::clamp(nearest(centre), lowest, highest);
  float prior = 0;
  float least = costOf((fold - centre) * precision);
  // The cheapest lower and higher fold numbers that other predictions lead to.
  float below = HUGE_VALF;
  float above = HUGE_VALF;
  const int tried = static_cast<int>(std::clamp(kCovered * precision, kFewestTried, kMostTried));
  for (int wrong = 1; wrong <= tried; ++wrong) {
    const float wrongPrior = priorOf(wrong);
    if (wrongPrior >= least + kDecisive) {
      below = std::min(below, wrongPrior);
      above = std::min(above, wrongPrior);
      break;
    }
    for (const int sign : {-1, 1}) {
      const float other = predicted + static_cast<float>(sign * wrong) * period;
      const float otherFold = std::clamp(nearest(other), lowest, highest);
      const float cost = wrongPrior + costOf((otherFold - other) * precision);
      if (cost < least) {
        if (otherFold != fold) (otherFold > fold ? below : above) = least;
        std::tie(centre, fold, prior, least) = std::tie(other, otherFold, wrongPrior, cost);
      } else if (otherFold != fold) {
        float& side = otherFold < fold ? below : above;
        side = std::min(side, cost);
      }
    }
  }
  const float advantage = kPerPeriod * std::max(0.0F, roughLog(period));
  const auto marginTo = [&](float step, float elsewhere) {
    return std::min(prior + costOf((fold + step - centre) * precision), elsewhere + advantage) - least;
  };
  // A wide prediction fits any residual as well as chance does, through one fold number or the next.
  const float peak = std::max(0.0F, roughLog(precision / std::sqrt(static_cast<float>(CV_2PI))));
  const float misfit = peak > 0 ? least - prior : std::max(0.0F, least - prior - 1);
  return {
      static_cast<int>(fold),
      marginTo(-1, below),
      marginTo(1, above),
      std::min(below, above) - least,
      peak - misfit - std::min(prior, kChangeCost),
      std::clamp(peak - misfit - kSharedCost * std::min(prior, kChangeCost), -kMostSupport, kMostSupport)};
}

/// Any two codes fit some fold number exactly, but those of unrelated things mostly a far one.
float exactFitOf(const Likelihood& likelihood, float predicted) {
  const auto fold = static_cast<float>(likelihood.fold);
  return std::min(std::abs(fold), 2 * std::abs(fold - predicted)) <= kExactDepth ? 1 : -kMostSupport;
}

std::uint8_t stepsOf(float nats) {
  return static_cast<std::uint8_t>(std::clamp<float>(nearest(nats * kCostPerNat), 0, Hint::kHard - 1));
}

Coupling smoothnessOf(const View& draft) {
  const cv::Size size = draft.planes[0].light.size();
  Coupling coupling{cv::Mat1f(size, kAlongSmooth), cv::Mat1f(size, kAlongSmooth)};
  for (const ViewPlane& plane : draft.planes) {
    for (const auto& [shares, step] : {std::pair(coupling.right[0], 1), {coupling.down[0], size.width}}) {
      const float* light = plane.light[0];
      for (int i = 0, count = size.area() - step; i < count; ++i)
        shares[i] = std::abs(light[i + step] - light[i]) < kSmoothStep ? shares[i] : kAcrossEdges;
    }
  }
  return coupling;
}

/// The mean support in the 3x3 blocks around each block.
cv::Mat1f blockMeansOf(const cv::Mat2f& support) {
  cv::Mat2f sums(support.rows / kBlock + 3, support.cols / kBlock + 3, cv::Vec2f());
  for (int y = 0; y < support.rows; ++y) {
    for (int x = 0; x < support.cols; ++x) sums(y / kBlock + 1, x / kBlock + 1) += support(y, x);
  }
  cv::Mat1f means(sums.rows - 2, sums.cols - 2);
  for (int y = 0; y < means.rows; ++y) {
    for (int x = 0; x < means.cols; ++x) {
      cv::Vec2f sum(0, 1e-6F);
      for (int i = 0; i < 9; ++i) sum += sums(y + i / 3, x + i % 3);
      means(y, x) = sum[0] / sum[1];
    }
  }
  return means;
}

/// Where the hints would move a sample of a smooth area by another amount than all its neighbours, noise is
/// the likely cause. The network would take the hint for the truth, so the odds of that are taken off it
/// here.
void discountLoneHints(const ViewPlane& draft, HintPlane& hints) {
  const int width = draft.folds.cols;
  const Fold* folds = draft.folds[0];
  const float* light = draft.light[0];
  Hint* hint = hints[0];
  const auto move = [&](int i) { return hint[i].fold - folds[i]; };
  for (int i = width, end = hints.size().area() - width; i < end; ++i) {
    const int usual = move(i - 1);
    if (move(i) == usual || move(i + 1) != usual || move(i - width) != usual || move(i + width) != usual)
      continue;
    const float mean = (light[i - 1] + light[i + 1] + light[i - width] + light[i + width]) / 4;
    if (std::abs(light[i] - mean) > 2 * kSmoothStep) continue;
    std::uint8_t& cost = usual < move(i) ? hint[i].below : hint[i].above;
    cost -= std::min(cost, stepsOf(kLoneOdds));
  }
}

/// Joins the four planes of a mosaic.
void interleave(cv::Size size, FrameHints& found) {
  cv::Mat_<cv::Vec4b> hints;
  cv::Mat1f trust;
  for (size_t c = 0; c < found.hints.size(); ++c) {
    putSite(cv::Mat_<cv::Vec4b>(found.hints[c].bytes()), siteOf(c), size, hints);
    putSite(found.trust[c], siteOf(c), size, trust);
  }
  found.hints = {HintPlane(hints)};
  found.trust = {trust};
}

}  // namespace

FrameHints hintsFrom(const Comparison& comparison, const View& draft, cv::Range limits) {
  const cv::Size size = draft.planes[0].light.size();
  const size_t planes = comparison.planes.size();
  FrameHints found;
  std::vector<cv::Mat1f> fits;
  for (size_t c = 0; c < planes; ++c) {
    found.hints.push_back(HintPlane::zeros(size));
    found.trust.emplace_back(size, 0);
    fits.emplace_back(size, 0);
  }
  // The sum of each pixel's shared fits, and their number.
  cv::Mat2f support(size, cv::Vec2f(0, 1e-6F));
  parallelFor(size.height, [&](int y) {
    for (size_t c = 0; c < planes; ++c) {
      const ComparedPlane& plane = comparison.planes[c];
      for (int x = 0; x < size.width; ++x) {
        if (std::isnan(plane.doubt(y, x))) continue;
        const Likelihood likelihood =
            likelihoodOf(plane.fold(y, x), plane.width(y, x), plane.doubt(y, x), plane.period, limits);
        found.hints[c][y][x] = {static_cast<Fold>(likelihood.fold), stepsOf(likelihood.below),
                                stepsOf(likelihood.above)};
        found.trust[c](y, x) = likelihood.trust;
        fits[c](y, x) = likelihood.fit;
        support(y, x) += cv::Vec2f(
            comparison.isExact ? exactFitOf(likelihood, plane.fold(y, x)) : likelihood.sharedFit, 1);
      }
    }
  });

  cv::Vec2d whole;
  // Shadows match whatever the motion and the gain, so the frame is judged by the rest.
  for (size_t i = 0; i < support.total(); ++i) {
    const float light =
        std::max(std::abs(draft.planes[0].light[0][i]), std::abs(comparison.planes[0].fold[0][i]));
    whole += support[0][i] * std::min(1.0F, light * light + 1e-4F);
  }
  const auto overall = static_cast<float>(whole[0] / whole[1]);
  const cv::Mat1f blockMeans = blockMeansOf(support);
  cv::Mat2f around = support.clone();
  pool(around, smoothnessOf(draft));
  const float prior = std::min(kMostPrior, kSurroundings * (overall - kLeastMatch));
  std::vector<cv::Vec3i> hinted(size.height);
  parallelFor(size.height, [&](int y) {
    for (int x = 0; x < size.width; ++x) {
      const float match =
          std::min(prior, kMostPrior + kBlockWeight * (blockMeans(y / kBlock, x / kBlock) - kNeutralBlock)) +
          kSurroundings * around(y, x)[0] / around(y, x)[1];
      // The pixel's other colours speak of it more than its neighbours do.
      const float colours = std::min(0.0F, support(y, x)[0]) * (1 - 1 / std::max(1.0F, support(y, x)[1]));
      for (size_t c = 0; c < planes; ++c) {
        Hint& hint = found.hints[c][y][x];
        // No fold number costs more than that the other frame shows something else here.
        const std::uint8_t most = comparison.isExact
                                      ? (match > 0 ? Hint::kHard : 0)
                                      : stepsOf(std::min(2 * match, match + colours + fits[c](y, x)));
        hint = {hint.fold, std::min(hint.below, most), std::min(hint.above, most)};
        if (hint.isSilent()) continue;
        const int differs = hint.fold == draft.planes[c].folds(y, x) ? 0 : 1;
        hinted[y] += cv::Vec3i(1, differs, hint.margin() > kDecisiveMargin * kCostPerNat ? differs : 0);
      }
    }
  });
  const double samples = static_cast<double>(planes) * size.area();
  for (const cv::Vec3i& counts : hinted) {
    found.matched += counts[0] / samples;
    found.contradicted += counts[1] / samples;
    found.refuted += counts[2] / samples;
  }
  if (!comparison.isExact)
    parallelFor(static_cast<int>(planes), [&](int c) { discountLoneHints(draft.planes[c], found.hints[c]); });
  if (draft.isMosaic()) interleave(draft.size, found);
  return found;
}

}  // namespace unfold
