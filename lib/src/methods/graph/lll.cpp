#include "methods/graph/lll.hpp"

#include <fplll/wrapper.h>

#include <mutex>

bool unfoldReduceLattice(long double* rows, int count, int length) {
  // GMP takes doubles, so each entry goes in as two.
  fplll::ZZ_mat<mpz_t> basis(count, length);
  fplll::Z_NR<mpz_t> low;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < length; ++j) {
      const auto high = static_cast<double>(rows[i * length + j]);
      mpz_set_d(basis[i][j].get_data(), high);
      mpz_set_d(low.get_data(), static_cast<double>(rows[i * length + j] - high));
      basis[i][j].add(basis[i][j], low);
    }
  }
  {
    // fplll keeps its working precision in globals.
    static std::mutex fplllMutex;
    const std::lock_guard lock(fplllMutex);
    if (fplll::lll_reduction(basis, fplll::LLL_DEF_DELTA, fplll::LLL_DEF_ETA, fplll::LM_FAST,
                             fplll::FT_DOUBLE) != fplll::RED_SUCCESS) {
      return false;
    }
  }
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < length; ++j) rows[i * length + j] = basis[i][j].get_d();
  }
  return true;
}
