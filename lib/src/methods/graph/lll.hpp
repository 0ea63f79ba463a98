#pragma once

/// Reduces in place, with fplll's LLL, the lattice that `count` independent rows of `length` whole numbers
/// generate. Returns false if it fails. long double holds them exactly up to 2^64 where it is wider than
/// double.
///
/// It has C linkage because libunfold finds it by name in a module: see CMakeLists.txt.
extern "C" [[gnu::visibility("default")]] bool unfoldReduceLattice(long double* rows, int count, int length);
