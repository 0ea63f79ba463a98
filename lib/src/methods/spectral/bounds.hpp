#pragma once

#include <span>
#include <vector>

namespace unfold {

/// Bounds on `count` coefficients by rising eigenvalue: those `given`, and then ones that fall as 1/i from
/// the last of them. With none given, the first is that of a mean of 8 folds over the `vertices`.
std::vector<double> coefficientBounds(std::span<const double> given, int count, int vertices);

/// What the paper's integral over frequency multiplies phi by, for differences of frames at the Nyquist rate:
/// the integral of s(f) sqrt(2 - 2 cos(pi f)) from -1 to 1, with f in units of the bandwidth B.
/// `spectrum` holds s in equal bins from 0 to 1. Empty stands for 1/f.
double timeFactor(std::span<const double> spectrum);

}  // namespace unfold
