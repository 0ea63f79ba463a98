#include "methods/graph/graph_band.hpp"

#include <cmath>
#include <limits>

#include "core/fail.hpp"
#include "methods/graph/laplacian.hpp"
#include "methods/spectral/bounds.hpp"

namespace unfold {
namespace {

/// The dense decomposition takes a quarter of a second at the first size, and minutes at the second.
constexpr int kAlwaysDense = 500;
constexpr int kMostDense = 4000;
/// Lanczos' method is the slower for more than one eigenpair in this many.
constexpr int kSparseShare = 8;

Eigen::MatrixXd denseLaplacian(const Adjacency& graph) {
  Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(graph.size(), graph.size());
  for (int v = 0; v < graph.size(); ++v) {
    for (const auto& [u, weight] : graph.of(v)) laplacian(u, v) = -weight;
    laplacian(v, v) = graph.degree(v);
  }
  return laplacian;
}

double largestResidual(const Adjacency& graph, const Spectrum& spectrum) {
  double largest = 0;
  for (int k = 0; k < spectrum.values.size(); ++k) {
    const auto vector = spectrum.vectors.col(k);
    double squares = 0;
    for (int v = 0; v < graph.size(); ++v) {
      double error = -spectrum.values(k) * vector(v);
      for (const auto& [u, weight] : graph.of(v)) error += weight * (vector(v) - vector(u));
      squares += error * error;
    }
    largest = std::max(largest, squares);
  }
  return std::sqrt(largest);
}

}  // namespace

void checkBandOptions(const GraphOptions& options, int least, int vertices) {
  if (options.band < least || options.band > vertices) {
    fail("`band` is ", options.band, ": it must be from 1 to the number of vertices, ", vertices);
  }
  checkNotNegative("a bound", options.bounds);
  checkNotNegative("a value of the spectrum", options.spectrum);
  checkNotNegative("`epsilon`", options.epsilon);
}

GraphSpectrum::GraphSpectrum(const Adjacency& adjacency, int count) : graph(adjacency) {
  const int size = graph.size();
  const auto most = static_cast<int>(
      std::min<long long>(size / (size > kMostDense ? 3 : kSparseShare), kMaxBasisSize / size));
  if (std::optional<Spectrum> lowest =
          size > kAlwaysDense ? lowestEigenpairs(graph, count, most) : std::nullopt) {
    Spectrum::operator=(std::move(*lowest));
    largest = eigenvalueBound(graph);
    residual = largestResidual(graph, *this);
  } else if (size <= kMostDense) {
    Spectrum::operator=(symmetricSpectrum(denseLaplacian(graph)));
    largest = values(size - 1);
  }
}

int GraphSpectrum::widened(int count) const {
  while (count < values.size() && values(count) - values(count - 1) <= kTie * largest) ++count;
  return count < values.size() || (count == values.size() && count == graph.size()) ? count : 0;
}

GraphBand::GraphBand(const GraphSpectrum& spectrum, int count)
    : part(spectrum.graph.part()), parts(spectrum.graph.parts()) {
  const int size = spectrum.graph.size();
  const int widened = spectrum.widened(count);
  if (widened == 0) {
    fail("`band` is ", count, ": with the eigenvalues that tie, it may be at most ",
         std::min<long long>(size / 3, kMaxBasisSize / size), " on ", size, " vertices");
  }
  basis = spectrum.vectors.leftCols(widened);
  // Davis and Kahan: a subspace turns by the error of the matrix over the gap at its edge.
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  const double gap = widened < size ? spectrum.values(widened) - spectrum.values(widened - 1) : HUGE_VAL;
  rounding = 8 * kEpsilon + (kEpsilon * spectrum.largest + spectrum.residual) / gap;
}

GraphPhi::GraphPhi(const GraphBand& band, std::span<const int> vertices, std::span<const double> rates,
                   std::span<const double> bounds, double factor)
    : distances_(vertices.size(), vertices.size()) {
  const int count = static_cast<int>(vertices.size());
  const std::vector<double> all = coefficientBounds(bounds, band.dimension(), band.basis.rows());
  const Eigen::Map<const Eigen::ArrayXd> scale(all.data(), band.dimension());
  Eigen::ArrayXXd points(band.dimension(), count);
  for (int v = 0; v < count; ++v) {
    points.col(v) = factor * scale * band.basis.row(vertices[v]).transpose().array();
    for (int u = 0; u <= v; ++u) {
      const bool apart =
          band.part[vertices[u]] != band.part[vertices[v]] || (!rates.empty() && rates[u] != rates[v]);
      distances_(u, v) = distances_(v, u) =
          apart ? std::numeric_limits<double>::infinity() : (points.col(u) - points.col(v)).abs().sum();
    }
  }
}

std::vector<std::vector<int>> GraphPhi::balls(double epsilon) const {
  std::vector<std::vector<int>> balls(distances_.cols());
  for (int v = 0; v < distances_.cols(); ++v) {
    for (int u = 0; u < distances_.rows(); ++u) {
      if (distances_(u, v) < ballRadius(epsilon)) balls[v].push_back(u);
    }
  }
  return balls;
}

Cover GraphPhi::cover(double epsilon) const {
  return coverByBalls(balls(epsilon), std::vector<std::uint8_t>(distances_.cols(), 1));
}

std::vector<double> GraphPhi::chooseEpsilons(std::span<const double> sizes) const {
  return searchEpsilons({distances_.data(), distances_.data() + distances_.size()}, sizes,
                        [&](double epsilon) { return cover(epsilon).components; });
}

Cover coverByBalls(const std::vector<std::vector<int>>& balls, std::span<const std::uint8_t> sampled) {
  return greedyCover(sampled,
                     [&](int v, auto visit) { std::for_each(balls[v].begin(), balls[v].end(), visit); });
}

}  // namespace unfold
