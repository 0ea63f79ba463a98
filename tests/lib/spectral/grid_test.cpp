#include <gmock/gmock.h>

#include <set>

#include "band_images.hpp"
#include "methods/spectral/bounds.hpp"
#include "methods/spectral/grid_phi.hpp"

namespace unfold::testing {
namespace {

TEST(GridDct, AgreesWithTheCosineSumsAtOddAndPrimeSizes) {
  for (const cv::Size size : {cv::Size(1, 1), {1, 7}, {2, 1}, {8, 6}, {9, 35}, {41, 3}, {2, 101}, {86, 5}}) {
    SCOPED_TRACE(size);
    cv::Mat1d image(size);
    cv::RNG(1).fill(image, cv::RNG::UNIFORM, -1, 1);
    const GridBand whole(size, 1);
    const cv::Mat1d expected = image.reshape(1, 1) * basisOf(whole);
    cv::Mat1d transform = image.clone();
    const GridDct<double> dct(size);
    dct.forward(transform);
    int i = 0;
    for (const cv::Point frequency : whole.order()) ASSERT_NEAR(transform(frequency), expected(i++), 1e-12);
    dct.inverse(transform);
    EXPECT_LT(cv::norm(transform, image, cv::NORM_INF), 1e-12);
  }
}

TEST(GridBand, HoldsEigenvectorsOfTheLaplacian) {
  const cv::Size size(5, 4);
  const GridBand band(size, 0.5);
  for (const cv::Point frequency : band.order()) {
    for (int v = 0; v < size.area(); ++v) {
      const cv::Point at(v % size.width, v / size.width);
      double sum = 0;
      for (const cv::Point step : {cv::Point(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
        if (!cv::Rect({}, size).contains(at + step)) continue;
        sum += cosineAt(size, frequency, at) - cosineAt(size, frequency, at + step);
      }
      ASSERT_NEAR(sum, band.eigenvalue(frequency.y, frequency.x) * cosineAt(size, frequency, at), 1e-12);
    }
  }
}

TEST(GridBand, IncludesTies) {
  EXPECT_EQ(GridBand({8, 8}, 2.0 / 64).dimension(), 3);
  EXPECT_EQ(GridBand({8, 7}, 2.0 / 56).dimension(), 2);
  // The eigenvalue 4 comes 7 times, from 37th to 43rd.
  EXPECT_EQ(GridBand({8, 8}, 37.0 / 64).dimension(), 43);
  EXPECT_EQ(GridBand({8, 8}, 1e-9).dimension(), 1);
}

TEST(Bounds, FallInverselyAfterThoseGiven) {
  EXPECT_THAT(coefficientBounds({}, 2, 9), ::testing::ElementsAre(24, 12));
  EXPECT_THAT(coefficientBounds(std::vector{9.0, 6.0}, 4, 9), ::testing::ElementsAre(9, 6, 4, 3));
}

TEST(Bounds, TimeFactorIsThePapersIntegral) {
  constexpr int kBins = 20000;
  std::vector<double> inverse;
  double integral = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double f = (bin + 0.5) / kBins;
    inverse.push_back(1 / f);
    integral += 2 * std::numbers::sqrt2 / f * std::sqrt(1 - std::cos(std::numbers::pi * f)) / kBins;
  }
  EXPECT_NEAR(timeFactor({}), integral, 1e-6);
  EXPECT_NEAR(timeFactor(inverse), integral, 1e-6);
}

TEST(GridPhi, BoundsThePapersPhiWithinAFactorOfThree) {
  const cv::Size size(12, 9);
  const GridBand band(size, 0.4);
  const GridPhi phi(band, layOutBounds(band, {}));
  const cv::Mat1d basis = basisOf(band);
  const cv::Mat1d bounds = cv::Mat1d(coefficientBounds({}, band.dimension(), size.area()), true).t();
  for (const cv::Point offset : {cv::Point(1, 0), {0, 1}, {2, 3}, {-4, 1}}) {
    double largest = 0;
    for (int v = 0; v < size.area(); ++v) {
      const cv::Point other = cv::Point(v % size.width, v / size.width) + offset;
      if (!cv::Rect({}, size).contains(other)) continue;
      largest =
          std::max(largest, bounds.dot(cv::abs(basis.row(v) - basis.row(other.y * size.width + other.x))));
    }
    EXPECT_LE(largest, phi(offset));
    EXPECT_GT(3 * largest, phi(offset));
  }
}

TEST(Cover, IsAdmissibleAndMatchesThePlainGreedyAlgorithm) {
  const cv::Size size(23, 19);
  const GridBand band(size, 0.4);
  const GridPhi phi(band, layOutBounds(band, std::vector{40.0}));
  cv::Mat1b sampled(size);
  cv::RNG(2).fill(sampled, cv::RNG::UNIFORM, 0, 3);
  const double epsilon = phi({2, 1});
  const auto inBall = [&](int u, int v) {
    const cv::Point offset(u % size.width - v % size.width, u / size.width - v / size.width);
    return std::max(std::abs(offset.x), std::abs(offset.y)) <= GridPhi::kReach && phi(offset) < 0.5 + epsilon;
  };

  std::set<int> left;
  for (int v = 0; v < size.area(); ++v) {
    if (sampled(v)) left.insert(v);
  }
  const std::set<int> all = left;
  std::set<int> centres;
  while (!left.empty()) {
    std::pair<std::ptrdiff_t, int> best;
    for (const int v : all) {
      best =
          std::max(best, {std::count_if(left.begin(), left.end(), [&](int u) { return inBall(u, v); }), -v});
    }
    centres.insert(-best.second);
    std::erase_if(left, [&](int u) { return inBall(u, -best.second); });
  }

  const Cover cover = phi.cover(sampled, epsilon);
  EXPECT_EQ(cover.components, centres.size());
  for (int v = 0; v < size.area(); ++v) {
    const int centre = cover.centre[v];
    ASSERT_EQ(centre != kNoCentre, sampled(v) != 0);
    if (centre == kNoCentre) continue;
    EXPECT_TRUE(centres.contains(centre) && inBall(v, centre) && cover.centre[centre] == centre);
  }
}

TEST(Cover, SearchFindsDistinctTolerancesOfTheSizesAskedFor) {
  const auto size = [](double epsilon) { return 10 - static_cast<int>(ballRadius(epsilon)); };
  const std::vector<double> found =
      searchEpsilons({0, 1, 2, 2, 3, 4, 5, 6}, std::vector{7.0, 7.0, 20.0}, size);
  EXPECT_THAT(found, ::testing::ElementsAre(3, 4, 0));
}

}  // namespace
}  // namespace unfold::testing
