#include "methods/frames/view.hpp"

#include "core/inpaint.hpp"
#include "core/parallel.hpp"
#include "sensor/lattice.hpp"

namespace unfold {
namespace {

ViewPlane planeOf(const Frame& frame, const Problem& problem, const Solution& solution, int c) {
  const cv::Size size = problem.phase[c].size();
  ViewPlane plane{cv::Mat1f(size), cv::Mat1f(size), solution.folds[c].clone(),
                  problem.rate.empty() ? cv::Mat1f() : problem.rate[c], frame.largestRate(c)};
  const auto black = static_cast<float>(problem.black[c]);
  const float clipPhase =
      solution.white.empty() ? NAN : static_cast<float>(solution.white[c] - std::floor(solution.white[c]));
  const float* phase = problem.phase[c][0];
  const float* confidence = solution.confidence[c][0];
  const Fold* folds = plane.folds[0];
  const float* rate = plane.rate.empty() ? nullptr : plane.rate[0];
  float* light = plane.light[0];
  float* doubt = plane.doubt[0];
  for (size_t i = 0, count = plane.light.total(); i < count; ++i) {
    light[i] = (folds[i] + phase[i]) * (rate == nullptr ? 1 : rate[i]) - black;
    doubt[i] =
        std::abs(phase[i] - clipPhase) < WhiteLevel::kRounding ? HUGE_VALF : 1 - confidence[i] + 0 * phase[i];
  }
  return plane;
}

}  // namespace

View viewOf(const Frame& frame, const Problem& problem, const Solution& solution) {
  View view{std::vector<ViewPlane>(problem.phase.size()), problem.phase[0].size(), problem.nonNegative,
            solution.levelOpen};
  parallelFor(frame.colours(), [&](int c) { view.planes[c] = planeOf(frame, problem, solution, c); });
  if (frame.options().bayer != Bayer::None) {
    const ViewPlane mosaic = view.planes[0];
    view.planes.clear();
    for (size_t i = 0; i < 4; ++i) {
      view.planes.push_back({takeSite(mosaic.light, siteOf(i)), takeSite(mosaic.doubt, siteOf(i)),
                             takeSite(mosaic.folds, siteOf(i)),
                             mosaic.rate.empty() ? cv::Mat1f() : takeSite(mosaic.rate, siteOf(i)),
                             mosaic.unit});
    }
  }
  for (size_t c = 0; c < view.planes.size() && problem.hasHoles; ++c) fillFromNearest(view.planes[c].light);
  return view;
}

}  // namespace unfold
