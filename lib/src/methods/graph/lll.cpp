#include "methods/graph/lll.hpp"

#include <dlfcn.h>
#include <fplll/wrapper.h>

#include <cmath>
#include <mutex>
#include <type_traits>

#include "core/fail.hpp"

namespace unfold {
namespace {

using Reduction = int (*)(fplll::ZZ_mat<mpz_t>&, double, double, fplll::LLLMethod, fplll::FloatType, int,
                          int);

/// fplll::lll_reduction. Linking fplll would add a third to the start of every program that uses this
/// library, so it is loaded by the first reduction.
Reduction loadReduction() {
  static_assert(std::is_pointer_v<decltype(static_cast<Reduction>(&fplll::lll_reduction))>,
                "fplll declares this overload");
  constexpr const char* kSymbol =
      "_ZN5fplll13lll_reductionERNS_6ZZ_matIA1_12__mpz_structEEddNS_9LLLMethodENS_9FloatTypeEii";
  void* library = dlopen(UNFOLD_FPLLL_SONAME, RTLD_LAZY);
  void* symbol = library != nullptr ? dlsym(library, kSymbol) : nullptr;
  if (symbol == nullptr) fail("the exact method needs fplll: ", dlerror());
  return reinterpret_cast<Reduction>(symbol);
}

}  // namespace

bool reduceLattice(IntegerRows& rows) {
  const int count = static_cast<int>(rows.size());
  const int length = static_cast<int>(rows[0].size());
  // GMP takes doubles, so each entry goes in as two.
  fplll::ZZ_mat<mpz_t> basis(count, length);
  fplll::Z_NR<mpz_t> low;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < length; ++j) {
      const auto high = static_cast<double>(rows[i][j]);
      mpz_set_d(basis[i][j].get_data(), high);
      mpz_set_d(low.get_data(), static_cast<double>(rows[i][j] - high));
      basis[i][j].add(basis[i][j], low);
    }
  }
  {
    // fplll keeps its working precision in globals.
    static std::mutex fplllMutex;
    const std::lock_guard lock(fplllMutex);
    static const Reduction reduction = loadReduction();
    if (reduction(basis, fplll::LLL_DEF_DELTA, fplll::LLL_DEF_ETA, fplll::LM_FAST, fplll::FT_DOUBLE, 0,
                  fplll::LLL_DEFAULT) != fplll::RED_SUCCESS) {
      return false;
    }
  }
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < length; ++j) rows[i][j] = basis[i][j].get_d();
  }
  return true;
}

}  // namespace unfold
