#include "methods/frames/registration.hpp"

#include <cmath>
#include <span>

#include "methods/frames/warp.hpp"

namespace unfold {
namespace {

/// In folds. The logarithm that frames are registered on turns linear here, at several times a sensor's read
/// noise.
constexpr float kKnee = 0.15F;
/// Narrower images are taken to be still.
constexpr int kNarrowest = 12;
constexpr int kMostWholeSteps = 6;
/// Enough for a gain to a percent, and to a part in a thousand.
constexpr int kFewSamples = 1200;
constexpr int kManySamples = 8000;
/// A motion must raise the agreement by more than the scatter of so few samples.
constexpr float kBetterAgreement = 0.025F;
/// Unrelated scenes stay under this with the motion and the gain that suit them best.
constexpr float kLeastAgreement = 0.3F;

/// Brings a map nearer by the wrapped residuals, which the draft's wrong folds do not change: first by whole
/// pixels.
cv::Matx23d refined(const View& draft, const View& other, Photometry fit, cv::Matx23d affine) {
  const auto agreementAt = [&](const cv::Matx23d& map) {
    return fineAgreement(draft, other, map, fit, kFewSamples);
  };
  float agreement = agreementAt(affine);
  for (int step = 0; step < kMostWholeSteps; ++step) {
    const cv::Matx23d from = affine;
    for (const cv::Point way : {cv::Point(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
      const cv::Matx23d moved = from + cv::Matx23d(0, 0, way.x, 0, 0, way.y);
      if (const float found = agreementAt(moved); found > agreement + kBetterAgreement)
        std::tie(affine, agreement) = std::tie(moved, found);
    }
    if (affine == from) break;
  }
  // The other frame's wrong folds do not wrap away unless its period is whole, and can mislead the polish. In
  // a near tie, no motion beats any other, and otherwise the polished one wins.
  const cv::Matx23d polished = polishAffine(draft, other, fit, affine);
  const float needed = affine == cv::Matx23d::eye() ? kBetterAgreement : -kBetterAgreement;
  return agreementAt(polished) > agreement + needed ? polished : affine;
}

/// It improves the guess of the gain on the way.
Motion findMotion(const View& draft, const View& other, double& gain) {
  const cv::Size size = draft.planes[0].light.size();
  if (std::min(size.width, size.height) < kNarrowest) return {};
  // The knee lies at the same light in both, and above the noise of the darker.
  const auto period = static_cast<float>((spreadOf(draft) + 1e-3) / (spreadOf(other) + 1e-3));
  const float knee = kKnee * std::max(1.0F, std::sqrt(period));
  const std::vector<cv::Matx23d> candidates =
      findAffines(pyramidOf(logBrightness(draft, knee)), pyramidOf(logBrightness(other, knee / period)));

  // Wrong folds can lead the search astray, so a camera on a tripod is tried as well.
  Motion motion;
  Photometry fit = fitPhotometry(draft, other, motion.affine, gain, kFewSamples);
  for (const cv::Matx23d& affine : candidates) {
    const Photometry moved = fitPhotometry(draft, other, affine, gain, kFewSamples);
    if (moved.agreement > fit.agreement + kBetterAgreement)
      std::tie(motion.affine, fit) = std::tie(affine, moved);
  }
  gain = fit.gain;
  motion.affine = refined(draft, other, fit, motion.affine);

  const size_t green = draft.planes.size() > 1 ? 1 : 0;
  const ViewPlane& own = draft.planes[green];
  const ViewPlane& theirs = other.planes[green];
  cv::Mat1f predicted = motion.isStill() ? theirs.light.clone() : warped(theirs.light, motion.affine);
  const auto scale = static_cast<float>(fit.gain * theirs.unit / own.unit);
  const auto offset = static_cast<float>(fit.offset / own.unit);
  for (float& light : std::span(predicted[0], predicted.total())) light = scale * light + offset;
  motion.local = findLocalShifts(own, predicted);
  return motion;
}

}  // namespace

std::optional<Registration> registerViews(const View& draft, const View& other, double gain) {
  const Motion motion = findMotion(draft, other, gain);
  const View moved = warped(other, motion);
  const Photometry fit = fitPhotometry(draft, moved, cv::Matx23d::eye(), gain, kManySamples);
  if (fit.agreement < kLeastAgreement) return std::nullopt;
  return Registration{moved, motion, fit};
}

}  // namespace unfold
