// libunfold's unfoldReduceLattice(), which passes the call on to the module that is linked with fplll.
#include <dlfcn.h>

#include <filesystem>

#include "core/fail.hpp"
#include "methods/graph/lll.hpp"

namespace {

using Reduction = decltype(&unfoldReduceLattice);

Reduction loadReduction() {
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&loadReduction), &library);
  std::error_code ignored;
  const std::filesystem::path path =
      std::filesystem::weakly_canonical(library.dli_fname, ignored).parent_path() / UNFOLD_LLL_MODULE;
  void* module = dlopen(path.c_str(), RTLD_LAZY);
  void* symbol = module != nullptr ? dlsym(module, "unfoldReduceLattice") : nullptr;
  if (symbol == nullptr) unfold::fail("lattice reduction needs a module beside libunfold: ", dlerror());
  return reinterpret_cast<Reduction>(symbol);
}

}  // namespace

bool unfoldReduceLattice(long double* rows, int count, int length) {
  static const Reduction reduction = loadReduction();
  return reduction(rows, count, length);
}
