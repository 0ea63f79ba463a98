#include "spectral/solve/slopes.hpp"

#include <numbers>

#include "spectral/basis/wide.hpp"
#include "support/parallel.hpp"

namespace unfold::spectral {
namespace {

constexpr float kTurn = 2 * std::numbers::pi_v<float>;
constexpr float kInfinity = std::numeric_limits<float>::infinity();
/// The trust in an edge with an unobserved end or two rates, over that in one between like samples.
constexpr float kIndirectTrust = 0.3F;
/// The trust in a wrapped difference of half a fold, whose sign is a toss-up.
constexpr float kLeastTrust = 0.05F;

/// The phases, with the circular mean of the nearby ones where there is none.
cv::Mat1f filledPhase(const Channel& channel, const GridBand& band) {
  if (channel.complete()) return channel.phase;
  cv::Mat1f cosine(band.size(), 0.0F);
  cv::Mat1f sine(band.size(), 0.0F);
  for (int i = 0; i < channel.size(); ++i) {
    if (!channel.observed(i)) continue;
    cosine[0][i] = std::cos(kTurn * channel.phase[0][i]);
    sine[0][i] = std::sin(kTurn * channel.phase[0][i]);
  }
  band.solve(cosine, 1, 1, 0);
  band.solve(sine, 1, 1, 0);
  cv::Mat1f phase = channel.phase.clone();
  for (int i = 0; i < channel.size(); ++i) {
    if (!channel.observed(i)) phase[0][i] = std::atan2(sine[0][i], cosine[0][i]) / kTurn;
  }
  return phase;
}

void measureEdges(const Channel& channel, const cv::Mat1f& phase, cv::Point step, cv::Mat1f& wrapped,
                  cv::Mat1f& trust) {
  wrapped = cv::Mat1f(phase.size(), 0.0F);
  trust = cv::Mat1f(phase.size(), 0.0F);
  parallelFor(phase.rows - step.y, [&](int y) {
    for (int x = 0; x < phase.cols - step.x; ++x) {
      const int from = y * phase.cols + x;
      const int to = from + step.y * phase.cols + step.x;
      const bool oneRate = channel.rate(from) == channel.rate(to);
      const float difference = oneRate ? phase[0][to] - phase[0][from] : 0;
      const float slope = difference - static_cast<float>(cvRound(difference));
      const bool direct = oneRate && channel.observed(from) && channel.observed(to);
      wrapped(y, x) = slope * channel.rate(from);
      trust(y, x) = std::max(kLeastTrust, 1 - 2 * std::abs(slope)) * (direct ? 1 : kIndirectTrust);
    }
  });
}

/// What to add to `guess` so that it meets the anchors on average, or else the phases.
double levelOffset(const Channel& channel, const cv::Mat1f& guess) {
  double gap = 0;
  int anchors = 0;
  std::complex<double> direction = 0;
  for (int i = 0; i < channel.size(); ++i) {
    if (channel.anchored(i)) {
      gap += channel.value(i, channel.anchors[0][i]) - guess[0][i];
      ++anchors;
    } else if (channel.observed(i) && anchors == 0) {
      direction += std::polar(1.0F, kTurn * (channel.value(i, 0) - guess[0][i]));
    }
  }
  return anchors > 0 ? gap / anchors : std::arg(direction) / kTurn;
}

}  // namespace

UNFOLD_ALSO_AVX2 void addTransposedGradient(const EdgePlanes& edges, float weight, int y, cv::Mat1f& plane) {
  const int width = plane.cols;
  const float* right = edges[0][y];
  const float* down = edges[1][y];
  // The last row has no edges down, so it serves as the zeros above the first.
  const float* up = edges[1][y > 0 ? y - 1 : plane.rows - 1];
  float* row = plane[y];
  row[0] += weight * (up[0] - down[0] - right[0]);
  for (int x = 1; x < width; ++x) row[x] += weight * (up[x] - down[x] + right[x - 1] - right[x]);
}

Slopes measureSlopes(const Channel& channel, const GridBand& band) {
  Slopes slopes;
  const cv::Mat1f phase = filledPhase(channel, band);
  measureEdges(channel, phase, {1, 0}, slopes.wrapped[0], slopes.trust[0]);
  measureEdges(channel, phase, {0, 1}, slopes.wrapped[1], slopes.trust[1]);
  slopes.guess = cv::Mat1f(band.size(), 0.0F);
  parallelFor(phase.rows, [&](int y) { addTransposedGradient(slopes.wrapped, 1, y, slopes.guess); });
  band.solve(slopes.guess, 1, 0, kInfinity);
  slopes.guess += levelOffset(channel, slopes.guess);
  return slopes;
}

}  // namespace unfold::spectral
