#include "methods/graph/laplacian.hpp"

#include <Spectra/SymEigsSolver.h>

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>
#include <numeric>

#include "core/fail.hpp"

namespace unfold {
namespace {

using Sparse = Eigen::SparseMatrix<double>;
using Cholesky = Eigen::SimplicialLDLT<Sparse>;

/// The rows and columns of L + shift I at the vertices whose `index` is not negative.
Sparse laplacianOf(const Adjacency& graph, const std::vector<int>& index, int count, double shift) {
  Sparse matrix(count, count);
  matrix.reserve(graph.entries() + count);
  for (int v = 0; v < graph.size(); ++v) {
    if (index[v] < 0) continue;
    matrix.startVec(index[v]);
    for (const auto& [u, weight] : graph.of(v)) {
      if (u < v && index[u] >= 0) matrix.insertBack(index[u], index[v]) = -weight;
    }
    matrix.insertBack(index[v], index[v]) = graph.degree(v) + shift;
    for (const auto& [u, weight] : graph.of(v)) {
      if (u > v && index[u] >= 0) matrix.insertBack(index[u], index[v]) = -weight;
    }
  }
  matrix.finalize();
  return matrix;
}

/// Graphs on surfaces have sparse Cholesky factors, and those that fill more dimensions do not. This counts
/// the factor's entries along the elimination tree, and gives up before Eigen would have allocated them.
bool factorsSparsely(const Sparse& matrix) {
  // A solve then costs about as much as the rest of a Lanczos step does.
  const long long most = 200LL * matrix.rows() + matrix.nonZeros();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(matrix, order);
  const int count = static_cast<int>(matrix.rows());
  std::vector<int> place(count);
  for (int k = 0; k < count; ++k) place[order.indices()(k)] = k;
  std::vector<int> parent(count, -1);
  std::vector<int> seenIn(count, -1);
  long long entries = 0;
  for (int k = 0; k < count && entries <= most; ++k) {
    for (Sparse::InnerIterator entry(matrix, order.indices()(k)); entry; ++entry) {
      for (int i = place[entry.row()]; i < k && seenIn[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        seenIn[i] = k;
        ++entries;
      }
    }
  }
  return entries <= most;
}

/// An operator whose largest eigenvalues belong to the Laplacian's lowest, but for those of `found`.
class Filter {
 public:
  using Scalar = double;

  explicit Filter(const Adjacency& graph)
      : graph_(graph), bound_(eigenvalueBound(graph)), sizes_(Eigen::ArrayXd::Zero(graph.parts())) {
    std::vector<int> all(graph.size());
    std::iota(all.begin(), all.end(), 0);
    // The shift makes it definite, and is below the lowest eigenvalue of the longest path.
    matrix_ = laplacianOf(graph, all, graph.size(), 1e-12 * bound_);
    if (factorsSparsely(matrix_)) factor_.emplace(matrix_);
    for (const int part : graph.part()) sizes_(part) += 1;
  }

  Eigen::Index rows() const { return matrix_.rows(); }
  Eigen::Index cols() const { return matrix_.cols(); }

  void perform_op(const double* in, double* out) const {
    // Without a factor, a power of I - L / bound widens the gaps for less than Lanczos steps would cost.
    constexpr int kPower = 8;
    Eigen::VectorXd vector = Eigen::Map<const Eigen::VectorXd>(in, rows());
    deflate(vector);
    if (factor_) vector = factor_->solve(vector).eval();
    for (int step = 0; step < kPower && !factor_; ++step)
      vector -= (matrix_.transpose() * vector / bound_).eval();
    deflate(vector);
    std::copy(vector.begin(), vector.end(), out);
  }

  /// Takes away the constant of each part, and what lies in `found`.
  void deflate(Eigen::VectorXd& vector) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(graph_.parts());
    for (int v = 0; v < graph_.size(); ++v) sums(graph_.part()[v]) += vector(v);
    sums.array() /= sizes_;
    for (int v = 0; v < graph_.size(); ++v) vector(v) -= sums(graph_.part()[v]);
    if (found.cols() > 0) vector.noalias() -= found * (found.transpose() * vector).eval();
  }

  /// Adds the next `count` eigenvectors to `found`, and returns the least of their eigenvalues.
  double findMore(int count) {
    constexpr int kMostRestarts = 1000;
    Spectra::SymEigsSolver<Filter> solver(*this, count, std::min<int>(2 * count + 20, rows() - found.cols()));
    // Each run needs a start of its own, to have a part in the directions that the others missed.
    Eigen::VectorXd start(rows());
    for (double& value : start) value = rng_.uniform(-1.0, 1.0);
    deflate(start);
    solver.init(start.data());
    solver.compute(Spectra::SortRule::LargestAlge, kMostRestarts, 1e-13);
    if (solver.info() != Spectra::CompInfo::Successful)
      fail("the eigenvalues of the graph's Laplacian did not converge");
    const Eigen::MatrixXd vectors = solver.eigenvectors();
    for (int k = 0; k < count; ++k) {
      Eigen::VectorXd vector = vectors.col(k);
      deflate(vector);
      vector.normalize();
      found.conservativeResize(rows(), found.cols() + 1);
      found.rightCols<1>() = vector;
      values.push_back(vector.dot(matrix_.transpose() * vector));
    }
    return *std::min_element(values.end() - count, values.end());
  }

  double size(int part) const { return sizes_(part); }

  Eigen::MatrixXd found;
  std::vector<double> values;

 private:
  const Adjacency& graph_;
  double bound_;
  Sparse matrix_;
  std::optional<Cholesky> factor_;
  Eigen::ArrayXd sizes_;
  cv::RNG rng_{1};
};

}  // namespace

double eigenvalueBound(const Adjacency& graph) {
  double bound = 1;
  for (int v = 0; v < graph.size(); ++v) bound = std::max(bound, 2 * graph.degree(v));
  return bound;
}

std::optional<Spectrum> lowestEigenpairs(const Adjacency& graph, int count, int most) {
  const int parts = graph.parts();
  if (std::max(count, parts) > most) return std::nullopt;
  Filter filter(graph);
  const double tie = kTie * eigenvalueBound(graph);
  std::vector<int> ranked;
  // One run sees one direction of a repeated eigenvalue, so it runs again until it finds nothing in the band.
  double edge = HUGE_VAL;
  for (int more = std::max(1, count - parts), again = 1; filter.findMore(more) <= edge;
       more = again, again *= 2) {
    ranked.resize(filter.values.size());
    std::iota(ranked.begin(), ranked.end(), 0);
    std::ranges::sort(ranked, {}, [&](int k) { return filter.values[k]; });
    int inside = parts;
    edge = tie;
    for (const int k : ranked) {
      if (inside >= count && filter.values[k] > edge) break;
      edge = filter.values[k] + tie;
      ++inside;
    }
    if (inside > most || parts + std::ssize(ranked) + 2 * again + 1 >= graph.size()) return std::nullopt;
  }
  ranked.resize(filter.values.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::sort(ranked, {}, [&](int k) { return filter.values[k]; });
  const auto total = parts + std::ssize(ranked);
  Spectrum spectrum{Eigen::VectorXd::Zero(total), Eigen::MatrixXd::Zero(graph.size(), total)};
  for (int v = 0; v < graph.size(); ++v)
    spectrum.vectors(v, graph.part()[v]) = 1 / std::sqrt(filter.size(graph.part()[v]));
  for (int k = parts; k < total; ++k) {
    spectrum.values(k) = filter.values[ranked[k - parts]];
    spectrum.vectors.col(k) = filter.found.col(ranked[k - parts]);
  }
  return spectrum;
}

void interpolateHarmonically(const Adjacency& graph, std::span<const int> known, cv::Mat1d& signal) {
  std::vector<bool> reached(graph.parts());
  std::vector<int> index(graph.size());
  for (const int v : known) {
    reached[graph.part()[v]] = true;
    index[v] = -1;
  }
  std::vector<int> unknown;
  for (int v = 0; v < graph.size(); ++v) {
    if (index[v] < 0) continue;
    index[v] = reached[graph.part()[v]] ? static_cast<int>(unknown.size()) : -1;
    if (index[v] >= 0) unknown.push_back(v);
    signal.col(v).setTo(index[v] >= 0 ? 0 : std::nan(""));
  }
  if (unknown.empty()) return;
  const Sparse matrix = laplacianOf(graph, index, static_cast<int>(unknown.size()), 0);
  std::optional<Cholesky> factor;
  if (factorsSparsely(matrix)) factor.emplace(matrix);
  Eigen::ConjugateGradient<Sparse, Eigen::Lower | Eigen::Upper> iterative(matrix);
  iterative.setTolerance(1e-9);
  for (int frame = 0; frame < signal.rows; ++frame) {
    Eigen::VectorXd values = Eigen::VectorXd::Zero(matrix.rows());
    for (const int v : unknown) {
      for (const auto& [u, weight] : graph.of(v)) values(index[v]) += weight * signal(frame, u);
    }
    const bool direct = factor && factor->info() == Eigen::Success;
    values = direct ? factor->solve(values).eval() : iterative.solve(values).eval();
    for (const int v : unknown) signal(frame, v) = values(index[v]);
  }
}

}  // namespace unfold
