#include "methods/graph/kriging.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace unfold {
namespace {

/// One row a vertex, and one column for each random field.
using Fields = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMaxParents + 2, kMaxParents + 2>;
using SmallVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMaxParents + 2, 1>;

/// The fields' power falls as the Laplacian's eigenvalue to these powers: a membrane, a thin plate, and one
/// smooth enough to extrapolate.
constexpr double kSmoothness[] = {1, 2, 3.5};
/// The variance of white noise, as a share of that of a typical step between neighbours.
constexpr double kNuggets[] = {1e-4, 0.03, 0.3};

/// Draws fields by adding white noise at ever shorter times before the end of a diffusion. Their covariance
/// stands in for a power of the Laplacian's inverse, which is dense. The diffusion is by the random walk, so
/// only the ratios of a vertex's weights count: as stated by users, their scale seldom says much.
Fields drawFields(const Adjacency& graph, double smoothness) {
  // Within these, the work for each field is about a second's at 100,000 vertices.
  const int count = static_cast<int>(std::clamp(2e5 / graph.size(), 48.0, 512.0));
  const double affordable = 5e9 / (count * (graph.entries() + 1.0));
  const int longest = affordable > 64 ? 64 : affordable > 16 ? 16 : 4;
  Fields fields = Fields::Zero(graph.size(), count);
  Fields next = fields;
  cv::RNG rng(1);
  for (int left = longest; left > 0; --left) {
    if ((left & (left - 1)) == 0) {
      const auto size = static_cast<float>(std::pow(static_cast<double>(left) / longest, smoothness / 2));
      for (float& value : std::span(fields.data(), fields.size())) value += rng.uniform(-size, size);
    }
    for (int v = 0; v < graph.size(); ++v) {
      const double degree = graph.degree(v);
      next.row(v) = fields.row(v) / 2;
      for (const auto& [u, weight] : graph.of(v))
        next.row(v) += static_cast<float>(weight / degree / 2) * fields.row(u);
    }
    fields.swap(next);
  }
  return fields;
}

/// The earlier samples within two edges whose fields are most like those of each sample.
std::vector<std::vector<int>> chooseParents(const Adjacency& graph, const std::vector<int>& order,
                                            const Fields& fields) {
  constexpr size_t kEnoughCandidates = 4 * kMaxParents;
  std::vector<int> sampleOf(order.size());
  for (int i = 0; i < std::ssize(order); ++i) sampleOf[order[i]] = i;
  std::vector<std::vector<int>> parents(order.size());
  std::vector<int> seenFor(order.size(), -1);
  std::vector<std::pair<float, int>> candidates;
  for (int i = 0; i < std::ssize(order); ++i) {
    candidates.clear();
    const auto offerAround = [&](int v, size_t most) {
      for (const Adjacency::Neighbour& next : graph.of(v).first(std::min(most, graph.of(v).size()))) {
        const int j = sampleOf[next.vertex];
        if (j >= i || std::exchange(seenFor[j], i) == i) continue;
        candidates.emplace_back((fields.row(order[i]) - fields.row(next.vertex)).squaredNorm(), j);
      }
    };
    offerAround(order[i], order.size());
    // On a path or a tree it takes a few more edges to see a slope and a curvature.
    std::ranges::sort(candidates);
    for (size_t k = 0; k < candidates.size() && k < kMaxParents && candidates.size() < kEnoughCandidates; ++k)
      offerAround(order[candidates[k].second], kEnoughCandidates);
    std::ranges::sort(candidates);
    for (size_t k = 0; k < candidates.size() && k < kMaxParents; ++k)
      parents[i].push_back(candidates[k].second);
  }
  return parents;
}

/// Ordinary kriging, for each nugget.
void addPredictors(const Fields& fields, Kriging& kriging) {
  std::vector<float> steps;
  for (int i = 0; i < kriging.size(); ++i) {
    if (kriging.parents[i].empty()) continue;
    steps.push_back(
        (fields.row(kriging.order[i]) - fields.row(kriging.order[kriging.parents[i][0]])).squaredNorm());
  }
  steps.push_back(0);
  std::ranges::nth_element(steps, steps.begin() + steps.size() / 2);
  const double step = std::max(1e-12F, steps[steps.size() / 2]);

  const size_t first = kriging.predictors.size();
  kriging.predictors.resize(first + std::size(kNuggets), {std::vector<ParentWeights>(kriging.size()),
                                                          std::vector<double>(kriging.size(), 1)});
  Eigen::MatrixXd apart(fields.cols(), kMaxParents);
  for (int i = 0; i < kriging.size(); ++i) {
    const int count = static_cast<int>(kriging.parents[i].size());
    if (count == 0) continue;
    Small covariance(count, count);
    for (int j = 0; j < count; ++j) {
      apart.col(j) =
          (fields.row(kriging.order[kriging.parents[i][j]]) - fields.row(kriging.order[i])).cast<double>();
      for (int k = 0; k <= j; ++k)
        covariance(j, k) = covariance(k, j) = apart.col(j).dot(apart.col(k)) / step;
    }
    for (size_t n = 0; n < std::size(kNuggets); ++n) {
      Small noisy = covariance.array() + kNuggets[n];
      noisy.diagonal().array() += kNuggets[n];
      Predictor& predictor = kriging.predictors[first + n];
      const std::span weights = std::span(predictor.weights[i]).first(count);
      std::ranges::fill(weights, 1);
      solveNormalEquations({noisy.data(), static_cast<size_t>(noisy.size())}, weights);
      const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
      for (double& weight : weights) weight /= sum;
      predictor.errors[i] = 1 / std::sqrt(sum);
    }
  }
}

}  // namespace

double solveNormalEquations(std::span<const double> matrix, std::span<double> vector) {
  const auto count = std::ssize(vector);
  const Eigen::LLT<Small> factor(Eigen::Map<const Eigen::MatrixXd>(matrix.data(), count, count));
  Eigen::Map<Eigen::VectorXd> mapped(vector.data(), count);
  SmallVector solution = mapped;
  factor.solveInPlace(solution);
  mapped = solution;
  return 2 * factor.matrixLLT().diagonal().array().log().sum();
}

Kriging::Kriging(const Adjacency& graph) : order(graph.growthOrder()), children(order.size()) {
  for (const double smoothness : kSmoothness) {
    const Fields fields = drawFields(graph, smoothness);
    if (parents.empty()) parents = chooseParents(graph, order, fields);
    addPredictors(fields, *this);
  }
  for (int i = 0; i < size(); ++i) {
    if (parents[i].empty()) roots.push_back(i);
    for (const int parent : parents[i]) children[parent].push_back(i);
  }
  roots.push_back(size());
  std::vector<int> sampleOf(order.size());
  for (int i = 0; i < size(); ++i) sampleOf[order[i]] = i;
  for (const auto& [from, to] : graph.heaviestForest()) forest.emplace_back(sampleOf[from], sampleOf[to]);
}

}  // namespace unfold
