#pragma once

#include <vector>

namespace unfold {

/// Whole numbers, row by row. long double holds them exactly up to 2^64 where it is wider than double.
using IntegerRows = std::vector<std::vector<long double>>;

/// Reduces the lattice that the rows generate with fplll's LLL. They must be independent. Returns false if it
/// fails.
bool reduceLattice(IntegerRows& rows);

}  // namespace unfold
