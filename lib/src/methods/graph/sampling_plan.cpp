#include <Eigen/Core>
#include <cmath>
#include <numeric>
#include <set>

#include "core/fail.hpp"
#include "methods/graph/graph_band.hpp"
#include "methods/spectral/bounds.hpp"
#include "methods/spectral/grid_phi.hpp"
#include "unfold/graph.hpp"

namespace unfold {
namespace {

using Balls = std::vector<std::vector<int>>;

/// A vertex may be chosen while its merit is at least this share of the best. The first share gives the cover
/// the most freedom, and the later ones are for when W_S comes out ill conditioned.
constexpr double kLeastMerits[] = {0.25, 0.6, 0.99};
/// Past this, samples of three digits would leave none in the result.
constexpr double kLargestAmplification = 1000;

/// By power iteration, to within a few percent.
double largestSingularValue(const Eigen::MatrixXd& matrix) {
  Eigen::VectorXd probe = matrix.colwise().norm().transpose();
  for (int i = 1; i < probe.size(); i += 2) probe(i) *= -0.5;
  for (int step = 0; step < 20; ++step) probe = (matrix.transpose() * (matrix * probe)).normalized();
  return (matrix * probe).norm();
}

/// The projector onto the band, W W^T, one column at a time.
struct Projector {
  int rank;
  Eigen::VectorXd diagonal;
  std::function<Eigen::VectorXd(int vertex)> column;
};

/// The paper's greedy cover takes whole balls, whose rows of W are nearly dependent. This one counts and
/// takes only the vertices of a ball that add enough to what the earlier samples tell: Cholesky with
/// threshold pivoting.
class Planner {
 public:
  Planner(const Balls& balls, double leastMerit)
      : balls_(balls), leastMerit_(leastMerit), chosen_(balls.size(), 0), inReach_(balls.size(), 0) {}

  /// Chooses S, and returns the norm of W_S^-1.
  double chooseBasis(const Projector& projector, std::vector<int>& basis) {
    merit_ = projector.diagonal;
    weights_ = choose(projector.rank, 0, projector.column, basis);
    // That factor is W times a rotation, and is triangular on S. Dividing by that part leaves W W_S^-1.
    const Eigen::MatrixXd onBasis = weights_(basis, Eigen::all);
    onBasis.triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(weights_);
    // W has orthonormal columns, so the product has the norm of W_S^-1.
    return largestSingularValue(weights_);
  }

  /// Chooses S' where the samples so far leave the signal least certain, so that it tests all of them.
  void chooseExtra(int count, std::vector<int>& extra) {
    merit_ = weights_.rowwise().squaredNorm().array() + 1;
    choose(
        count, 1, [&](int v) -> Eigen::VectorXd { return weights_ * weights_.row(v).transpose(); }, extra);
  }

  int components() const { return coverByBalls(balls_, chosen_).components; }

 private:
  /// Takes `count` pivots of the matrix with the given columns, plus `ridge` on its diagonal. Returns its
  /// factor.
  Eigen::MatrixXd choose(int count, double ridge, const std::function<Eigen::VectorXd(int)>& column,
                         std::vector<int>& picks) {
    Eigen::MatrixXd factor(merit_.size(), count);
    for (int k = 0; k < count; ++k) {
      const int v = next();
      Eigen::VectorXd rest = column(v);
      rest(v) += ridge;
      rest.noalias() -= factor.leftCols(k) * factor.row(v).head(k).transpose();
      factor.col(k) = rest / std::sqrt(rest(v));
      merit_ -= factor.col(k).cwiseAbs2();
      chosen_[v] = 1;
      picks.push_back(v);
    }
    return factor;
  }

  /// The best vertex in the balls so far if it is good enough, and otherwise the centre of a new ball.
  int next() {
    const int count = static_cast<int>(merit_.size());
    int best = -1;
    int bestInReach = -1;
    for (int v = 0; v < count; ++v) {
      if (chosen_[v]) continue;
      if (best < 0 || merit_(v) > merit_(best)) best = v;
      if (inReach_[v] && (bestInReach < 0 || merit_(v) > merit_(bestInReach))) bestInReach = v;
    }
    const double least = leastMerit_ * merit_(best);
    const auto good = [&](int v) { return !chosen_[v] && merit_(v) >= least; };
    if (bestInReach >= 0 && good(bestInReach)) return bestInReach;

    std::ptrdiff_t most = 0;
    for (int v = 0; v < count; ++v) {
      const std::ptrdiff_t gain = good(v) ? std::count_if(balls_[v].begin(), balls_[v].end(), good) : 0;
      if (gain <= most) continue;
      most = gain;
      best = v;
    }
    for (const int u : balls_[best]) inReach_[u] = 1;
    return best;
  }

  const Balls& balls_;
  double leastMerit_;
  std::vector<std::uint8_t> chosen_;
  std::vector<std::uint8_t> inReach_;
  /// The variance that the samples so far leave at each vertex.
  Eigen::VectorXd merit_;
  Eigen::MatrixXd weights_;
};

SamplingPlan makePlan(const Projector& projector, const Balls& balls, int extra, double epsilon) {
  SamplingPlan plan;
  plan.epsilon = epsilon;
  for (const double leastMerit : kLeastMerits) {
    Planner planner(balls, leastMerit);
    plan.basis.clear();
    plan.amplification = planner.chooseBasis(projector, plan.basis);
    if (!(plan.amplification <= kLargestAmplification) && leastMerit != *std::rbegin(kLeastMerits)) continue;
    planner.chooseExtra(extra, plan.extra);
    plan.components = planner.components();
    break;
  }
  std::sort(plan.basis.begin(), plan.basis.end());
  std::sort(plan.extra.begin(), plan.extra.end());
  return plan;
}

/// The paper's own choice: the largest components of the greedy cover, and of the last
/// those nearest to its centre. It leaves open which of them are S, so those are chosen by pivoting.
SamplingPlan planWholeBalls(const GraphBand& band, const GraphPhi& phi, int extra, double epsilon) {
  const Cover cover = phi.cover(epsilon);
  std::vector<int> sizes(cover.centre.size());
  for (const int centre : cover.centre) ++sizes[centre];
  std::vector<int> chosen(sizes.size());
  std::iota(chosen.begin(), chosen.end(), 0);
  std::ranges::sort(chosen, {}, [&](int v) {
    const int centre = cover.centre[v];
    return std::tuple(-sizes[centre], centre, phi.between(centre, v), v);
  });
  chosen.resize(band.dimension() + extra);
  SamplingPlan plan;
  plan.epsilon = epsilon;
  std::set<int> centres;
  for (const int v : chosen) centres.insert(cover.centre[v]);
  plan.components = static_cast<int>(centres.size());

  std::ranges::sort(chosen);
  Eigen::MatrixXd rest = band.basis(chosen, Eigen::all).transpose();
  Eigen::ArrayXd taken = Eigen::ArrayXd::Zero(rest.cols());
  for (int k = 0; k < band.dimension(); ++k) {
    Eigen::Index next = 0;
    (rest.colwise().squaredNorm().transpose().array() - taken).maxCoeff(&next);
    taken(next) = HUGE_VAL;
    const Eigen::VectorXd direction = rest.col(next).normalized();
    for (auto column : rest.colwise()) column -= direction.dot(column) * direction;
  }
  for (int i = 0; i < taken.size(); ++i) (taken(i) > 0 ? plan.basis : plan.extra).push_back(chosen[i]);
  const Subspaces spaces = subspacesOf(band.basis(plan.basis, Eigen::all));
  plan.amplification =
      spaces.range.cols() < band.dimension() ? HUGE_VAL : largestSingularValue(spaces.inverse);
  return plan;
}

void checkRequest(int band, long long extra, int vertices, const std::vector<double>& epsilon) {
  if (extra < 0 || extra > vertices - band) {
    fail("there are ", extra, " extra samples: the band takes ", band, " of the ", vertices,
         " vertices, ties included, which leaves from 0 to ", vertices - band);
  }
  if (epsilon.size() > 1) fail("epsilon has ", epsilon.size(), " values: a plan takes one");
}

/// The program has K' equations, so it can settle the centres and as many outliers again.
double wantedComponents(int extra) {
  return std::max(1.0, extra / 2.0);
}

}  // namespace

SamplingPlan planGraph(const Graph& graph, int extra, const GraphOptions& options, bool series) {
  const Adjacency adjacency(graph);
  checkBandOptions(options, 1, graph.vertices);
  if (options.literal && graph.vertices > kMaxPairedSamples)
    fail("the graph has ", graph.vertices, " vertices: a `literal` plan takes at most ", kMaxPairedSamples);
  const long long most = std::min<long long>(kMaxPairedSamples, kMaxPlanSize / graph.vertices);
  if (extra > most - options.band && extra <= graph.vertices - options.band) {
    fail("a plan of ", options.band + extra, " samples is too large: on ", graph.vertices,
         " vertices it may have ", most);
  }
  const GraphBand band(GraphSpectrum(adjacency, options.band), options.band);
  checkRequest(band.dimension(), extra, graph.vertices, options.epsilon);
  // Phi takes all pairs, so on a large graph only some evenly spaced vertices have others in their balls.
  std::vector<int> paired(std::min(graph.vertices, kMaxPairedSamples));
  for (size_t i = 0; i < paired.size(); ++i) paired[i] = static_cast<int>(i * graph.vertices / paired.size());
  const double factor = series ? timeFactor(options.spectrum) : 1;
  const GraphPhi phi(band, paired, {}, options.bounds, factor);
  const double size = wantedComponents(extra);
  const double epsilon = options.epsilon.empty() ? phi.chooseEpsilons({&size, 1})[0] : options.epsilon[0];
  if (options.literal) return planWholeBalls(band, phi, extra, epsilon);
  const auto column = [&](int v) -> Eigen::VectorXd { return band.basis * band.basis.row(v).transpose(); };
  Balls balls(graph.vertices);
  for (int v = 0; v < graph.vertices; ++v) balls[v] = {v};
  for (size_t i = 0; std::vector<int> & ball : phi.balls(epsilon)) {
    for (int& member : ball) member = paired[member];
    balls[paired[i++]] = std::move(ball);
  }
  SamplingPlan plan =
      makePlan({band.dimension(), band.basis.rowwise().squaredNorm(), column}, balls, extra, epsilon);
  if (graph.vertices > kMaxPairedSamples) {
    std::vector<int> chosen = plan.basis;
    chosen.insert(chosen.end(), plan.extra.begin(), plan.extra.end());
    plan.components = GraphPhi(band, chosen, {}, options.bounds, factor).cover(epsilon).components;
  }
  return plan;
}

SamplingPlan planImage(cv::Size size, double band, double extra, const std::vector<double>& bounds,
                       const std::vector<double>& epsilon) {
  // Each pixel lists its ball, whatever the band.
  constexpr double kMostPixels = 1 << 16;
  if (size.width < 1 || size.height < 1)
    fail("the size is ", size.width, "x", size.height, ": it must be positive");
  if (!(band > 0 && band <= 1)) fail("band is ", band, ": it must be above 0 and at most 1");
  if (!(extra >= 0 && extra <= 1)) fail("extra is ", extra, ": it must be from 0 to 1");
  checkNotNegative("a bound", bounds);
  checkNotNegative("epsilon", epsilon);
  const double area = static_cast<double>(size.width) * size.height;
  if (area > kMostPixels || area * area * (band + extra) > kMaxPlanSize) {
    fail("a plan for ", size.width, "x", size.height, " is too large: there may be at most ", kMostPixels,
         " pixels, and pixels times samples may be at most ", kMaxPlanSize);
  }
  const GridBand grid(size, band);
  const int pixels = size.area();
  // Shares that add up to 1 ask for every pixel, whatever the ties.
  const int extras = band + extra <= 1 ? std::min<int>(std::lround(extra * area), pixels - grid.dimension())
                                       : static_cast<int>(std::lround(extra * area));
  checkRequest(grid.dimension(), extras, pixels, epsilon);

  const GridPhi phi(grid, layOutBounds(grid, bounds));
  const double share = wantedComponents(extras) / area;
  const double tolerance =
      epsilon.empty() ? phi.chooseEpsilons(cv::Mat1b(size, 1), {&share, 1})[0] : epsilon[0];
  const std::vector<cv::Point> offsets = phi.ball(tolerance);
  Balls balls(pixels);
  for (int v = 0; v < pixels; ++v) {
    for (const cv::Point offset : offsets) {
      const cv::Point at = cv::Point(v % size.width, v / size.width) + offset;
      if (cv::Rect({}, size).contains(at)) balls[v].push_back(at.y * size.width + at.x);
    }
  }

  const cv::Mat1d ones(size, 1.0);
  const auto column = [&](int v) -> Eigen::VectorXd {
    return Eigen::Map<const Eigen::VectorXd>(grid.response({v % size.width, v / size.width}, ones)[0],
                                             pixels);
  };
  const GridDct<double> dct(size);
  Eigen::VectorXd diagonal = Eigen::VectorXd::Zero(pixels);
  for (const cv::Point frequency : grid.order()) {
    Eigen::VectorXd vector = Eigen::VectorXd::Unit(pixels, frequency.y * size.width + frequency.x);
    cv::Mat1d plane(size.height, size.width, vector.data());
    dct.inverse(plane);
    diagonal += vector.cwiseAbs2();
  }
  return makePlan({grid.dimension(), diagonal, column}, balls, extras, tolerance);
}

}  // namespace unfold
