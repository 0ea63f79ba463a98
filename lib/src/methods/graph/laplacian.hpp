#pragma once

#include <optional>

#include "methods/graph/adjacency.hpp"
#include "methods/graph/decompose.hpp"

// What takes the Laplacian as a sparse matrix.

namespace unfold {

/// Eigenvalues closer than this share of the largest tie: rounding would mix their eigenvectors.
inline constexpr double kTie = 1e-10;

/// Twice the largest degree, which no eigenvalue exceeds.
double eigenvalueBound(const Adjacency& graph);

/// The `count` lowest eigenpairs, those that tie with the last, and at least one more, by Spectra's Lanczos
/// method. `count` is well under the number of vertices. Nothing if the ties go on past `most` in all.
std::optional<Spectrum> lowestEigenpairs(const Adjacency& graph, int count, int most);

/// Makes each of the other columns of `signal`, which has one row a frame, the weighted mean of its
/// neighbours. They become NaN in a connected part that has none of the columns `known`.
void interpolateHarmonically(const Adjacency& graph, std::span<const int> known, cv::Mat1d& signal);

}  // namespace unfold
