#include "methods/spectral/sparse_program.hpp"

#include <gtest/gtest.h>

#include <ClpSimplex.hpp>
#include <numeric>

#include "band_images.hpp"
#include "methods/spectral/grid_phi.hpp"

namespace unfold::testing {
namespace {

/// A small case with the paper's matrices written out. Odd seeds have anchors, and every third a mask.
struct Literal {
  explicit Literal(int seed) : band({9, 8}, 0.4) {
    const cv::Mat1f truth = bandImage(band.size(), 0.4, 2.5, seed);
    program.folded = foldedAt(truth);
    program.anchors = cv::Mat1f(band.size(), std::nanf(""));
    program.damp = [this](cv::Mat1f& plane, float outside) { band.damp(plane, outside); };
    cv::Mat1b sampled(band.size(), 1);
    for (int v = 0; v < band.size().area(); ++v) {
      if (seed % 3 == 0 && v % 7 == 3) {
        sampled(v) = 0;
        program.folded(v) = std::nanf("");
        continue;
      }
      if (seed % 2 == 1 && v % 11 == 0) program.anchors(v) = std::floor(truth(v));
      samples.push_back(v);
    }
    const GridPhi phi(band, layOutBounds(band, std::vector{20.0}));
    cover = phi.cover(sampled, phi({1, seed % 2}));

    // z = substitution * zeta + shift.
    const int count = static_cast<int>(samples.size());
    const cv::Mat1d whole = basisOf(band);
    substitution = cv::Mat1d::eye(count, count);
    shift = cv::Mat1d(count, 1, 0.0);
    for (int i = 0; i < count; ++i) {
      const int centre = cover.centre[samples[i]];
      substitution(i, std::find(samples.begin(), samples.end(), centre) - samples.begin()) = 1;
      const double apart = program.folded(samples[i]) - program.folded(centre);
      shift(i) = apart >= 0.5 ? -1 : -apart >= 0.5 ? 1 : 0;
      folded.push_back<double>(program.folded(samples[i]));
      basis.push_back(whole.row(samples[i]));
    }
  }

  cv::Mat1d zetaOf(const cv::Mat1f& folds) const {
    cv::Mat1d z;
    for (const int v : samples) z.push_back(static_cast<double>(folds(v)));
    return cv::Mat(substitution.inv() * (z - shift));
  }

  /// The K' rows of [-W_S' W_S^-1, I], with S chosen by Gram-Schmidt with pivoting.
  cv::Mat1d equations() const {
    cv::Mat1d rest = basis.clone();
    std::vector<int> others(basis.rows);
    std::iota(others.begin(), others.end(), 0);
    std::vector<int> chosen;
    cv::Mat1d square;
    while (square.rows < basis.cols) {
      chosen.push_back(*std::max_element(others.begin(), others.end(), [&](int a, int b) {
        return cv::norm(rest.row(a)) < cv::norm(rest.row(b));
      }));
      std::erase(others, chosen.back());
      square.push_back(basis.row(chosen.back()));
      const cv::Mat1d direction = rest.row(chosen.back()) / cv::norm(rest.row(chosen.back()));
      rest -= rest * direction.t() * direction;
    }
    const cv::Mat1d weights = basis * square.inv();
    cv::Mat1d rows(static_cast<int>(others.size()), basis.rows, 0.0);
    for (int r = 0; r < rows.rows; ++r) {
      rows(r, others[r]) = 1;
      for (int k = 0; k < basis.cols; ++k) rows(r, chosen[k]) = -weights(others[r], k);
    }
    return rows;
  }

  GridBand band;
  SparseProgram program;
  Cover cover;
  std::vector<int> samples;
  cv::Mat1d substitution;
  cv::Mat1d shift;
  cv::Mat folded;
  cv::Mat1d basis;
};

/// The least |zeta|_1 with m zeta = g, with zeta as the difference of two parts that are not negative.
double clpOptimum(const cv::Mat1d& m, const cv::Mat1d& g) {
  ClpSimplex model;
  model.setLogLevel(0);
  // Scaling by entries that are zero but for rounding makes Clp stop short of the optimum.
  model.scaling(0);
  model.resize(m.rows, 0);
  std::vector<int> rows(m.rows);
  std::iota(rows.begin(), rows.end(), 0);
  for (const int row : rows) model.setRowBounds(row, g(row), g(row));
  for (int column = 0; column < 2 * m.cols; ++column) {
    const cv::Mat1d entries = m.col(column / 2).t() * (column % 2 == 0 ? 1 : -1);
    model.addColumn(m.rows, rows.data(), entries[0], 0, COIN_DBL_MAX, 1);
  }
  model.dual();
  EXPECT_TRUE(model.isProvenOptimal());
  return model.objectiveValue();
}

TEST(SparseProgram, ReachesTheOptimumThatClpFinds) {
  for (int seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    const Literal literal(seed);
    const cv::Mat1d equations = literal.equations();
    cv::Mat1d m = equations * literal.substitution;
    cv::Mat1d g = -equations * (literal.folded + literal.shift);
    for (int i = 0; i < literal.basis.rows; ++i) {
      const double anchor = literal.program.anchors(literal.samples[i]);
      if (std::isnan(anchor)) continue;
      m.push_back(literal.substitution.row(i));
      g.push_back(anchor - literal.shift(i));
    }
    const cv::Mat1d zeta = literal.zetaOf(solveSparseProgram(literal.program, literal.cover, 20000));
    const double optimum = clpOptimum(m, g);
    EXPECT_GT(optimum, 1);
    EXPECT_NEAR(cv::norm(zeta, cv::NORM_L1), optimum, 2e-3 * optimum);
    EXPECT_LT(cv::norm(m * zeta - g, cv::NORM_INF), 2e-3);
  }
}

TEST(SparseProgram, PenalisedFormMeetsItsOptimalityConditions) {
  for (const int seed : {2, 4, 6}) {
    Literal literal(seed);
    literal.program.noise = 0.05;
    const cv::Mat1d zeta = literal.zetaOf(solveSparseProgram(literal.program, literal.cover, 20000));
    const cv::Mat1d values = literal.folded + literal.substitution * zeta + literal.shift;
    const cv::Mat1d outside = values - literal.basis * (literal.basis.inv(cv::DECOMP_SVD) * values);
    const cv::Mat1d slope = 2 * penaltyWeight(0.05) * literal.substitution.t() * outside;
    for (int i = 0; i < zeta.rows; ++i) {
      EXPECT_LT(std::abs(slope(i)), 1.02);
      EXPECT_TRUE(std::abs(zeta(i)) < 1e-3 || std::abs(slope(i) + std::copysign(1, zeta(i))) < 0.02) << i;
    }
  }
}

}  // namespace
}  // namespace unfold::testing
