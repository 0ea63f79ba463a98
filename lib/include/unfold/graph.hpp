#pragma once

#include <limits>
#include <opencv2/core.hpp>
#include <string>
#include <vector>

#include "unfold/export.hpp"

// Folded signals on any weighted graph, and the choice of where to sample them, after Ji, Pratibha and Tay,
// "Folded Graph Signals: Sensing with Unlimited Dynamic Range". Bad arguments throw cv::Exception.

namespace unfold {

inline constexpr int kMaxGraphVertices = 1'000'000;
/// The most samples in a frame for GraphMethod::Sparse, and in a plan for a graph. Both compare all pairs.
inline constexpr int kMaxPairedSamples = 2000;
/// The most vertices times K, ties included: a band of 200 on 100,000 vertices, or any on 4,000.
inline constexpr long long kMaxBasisSize = 20'000'000;
/// The most samples in a frame for GraphMethod::Exact.
inline constexpr int kMaxExactSamples = 160;
/// The most pixels times samples in a plan for an image: 96x96 at a band of 0.3, or 64x64 at any.
inline constexpr long long kMaxPlanSize = 30'000'000;

/// Undirected. Edges between the same vertices add up, and a loop has no effect.
struct Edge {
  int from = 0;
  int to = 0;
  double weight = 1;  ///< Not negative.
};

struct Graph {
  int vertices = 0;
  std::vector<Edge> edges;
};

enum class GraphMethod {
  /// Takes the signal to be in a band, or just smooth on the graph and in time, whichever is likelier. In a
  /// band it predicts each sample from the others, and where that does not fit it tries Sparse and Exact.
  Auto,
  /// The paper's L1 program at each tolerance, and a majority vote.
  Sparse,
  /// Integer programming by lattice reduction and enumeration, which needs as few as K + 1 samples.
  Exact
};

struct GraphOptions {
  /// K: the signal lies in the eigenvectors of the K smallest eigenvalues, and of any that tie with the last.
  /// Zero estimates it. A plan needs it.
  int band = 0;
  GraphMethod method = GraphMethod::Auto;
  /// Bounds on the coefficients by rising eigenvalue, in units of the largest rate. Those not given fall as
  /// 1/i from the last one. Empty starts from a mean of 8 folds.
  std::vector<double> bounds;
  /// How the bounds vary with frequency, in equal bins from zero to half the frame rate. Empty is 1/f.
  std::vector<double> spectrum;
  /// The tolerances of the partitions, in units of the largest rate. Empty chooses them. A plan takes one.
  std::vector<double> epsilon;
  /// The samples' standard error in their own units, rounding included. NaN estimates it. Above zero, Sparse
  /// uses its penalised form.
  double noise = std::numeric_limits<double>::quiet_NaN();
  /// Exact: the largest magnitude of a fold number, in the first frame and in each difference of frames.
  int maxFold = 8;
  /// Exact: seconds for the whole call. A result that this cuts short may differ from run to run.
  double timeLimit = 10;
  /// The first frame has no folds, and is taken as it is.
  bool unfoldedStart = false;
  /// A plan takes whole balls, and Sparse counts the centres' fold numbers from zero, as the paper does.
  bool literal = false;
};

struct GraphSamples {
  /// Where the samples were taken, each vertex at most once.
  std::vector<int> vertices;
  /// The folding rate: one value, or one for each sample.
  std::vector<double> lambda;
  /// One row a frame and one column a sample, of any depth, in [0, lambda) or [-lambda/2, lambda/2) but for
  /// noise. Frames are equally spaced in time.
  cv::Mat folded;
  /// Known fold numbers as floats, NaN elsewhere. Empty, or of the size of `folded`.
  cv::Mat anchors;
};

/// The condition of the paper's Theorem 1: no whole-number relation among the entries of W_u W_S^-1.
enum class Independence {
  NotChecked,
  /// There is none with coefficients up to twice GraphOptions::maxFold.
  Holds,
  /// There is one, too small to be an accident of rounding.
  Fails,
  /// The precision or the time did not suffice to tell.
  Undecided
};

struct GraphResult {
  /// CV_64F, one row a frame and one column a vertex. NaN at a vertex that the samples do not determine.
  cv::Mat signal;
  /// CV_32S, like GraphSamples::folded: the signal is folded + lambda * folds there.
  cv::Mat folds;
  /// K as given or estimated, ties included. For a smooth signal, the band that best tells it from noise.
  int band = 0;
  /// The tolerances of the vote, for the differences if there are several frames, and their partitions'
  /// sizes.
  std::vector<double> epsilon;
  std::vector<int> components;
  /// The RMS distance of the unfolded samples from the band, in their own units.
  double misfit = 0;
  /// Exact showed for every frame that no other fold numbers up to maxFold fit, other than by the open level.
  bool unique = false;
  Independence independence = Independence::NotChecked;
  /// One rate cannot show a shift of a connected part by whole folds. The first frame, and each difference of
  /// frames, was then given the mean nearest to zero.
  bool levelOpen = false;
  /// The result should be looked at before it is used. `warnings` says why.
  bool doubtful = false;
  std::vector<std::string> warnings;
  /// One for each warning: a short name of its kind, which stays the same in every release.
  std::vector<std::string> warningCodes = {};
  /// The samples' standard error, as given or estimated.
  double noise = 0;
  /// The signal was taken to be smooth, and in no exact band. Other vertices are then interpolated.
  bool smooth = false;
  /// For a smooth signal, the share of the fold numbers that are expected to be wrong.
  double expectedWrong = 0;
};

/// Recovers a smooth or band-limited signal, which may be negative, at every vertex from folded samples at
/// some.
UNFOLD_API GraphResult recoverGraph(const Graph& graph, const GraphSamples& samples,
                                    const GraphOptions& options);

/// Where to sample. Pixels are numbered row by row.
struct SamplingPlan {
  /// S: K vertices, ties included, whose values determine the signal. Ascending.
  std::vector<int> basis;
  /// S': the K' vertices that test the fold numbers. Ascending.
  std::vector<int> extra;
  double epsilon = 0;
  /// The size of the greedy partition of all the samples at that tolerance.
  int components = 0;
  /// The norm of W_S^-1: the most that an error in S grows. Infinite if a literal plan leaves W_S singular.
  double amplification = 0;
};

/// Chooses K + `extra` vertices by the greedy cover, passing over those that would leave W_S ill conditioned.
/// Reads `band`, `bounds`, `literal` and `epsilon`, and for the differences of a `series` also `spectrum`.
UNFOLD_API SamplingPlan planGraph(const Graph& graph, int extra, const GraphOptions& options,
                                  bool series = false);

/// The same on the pixel grid. K and K' are the shares `band` and `extra` of the pixels, and `bounds` and
/// `epsilon` are as in GraphOptions.
UNFOLD_API SamplingPlan planImage(cv::Size size, double band, double extra,
                                  const std::vector<double>& bounds = {},
                                  const std::vector<double>& epsilon = {});

}  // namespace unfold
