# Clp is the reference that the paper's program is checked against. The product does not link it.
find_package(PkgConfig REQUIRED)
pkg_check_modules(Clp IMPORTED_TARGET clp)

unfold_add_test(spectral grid_test.cpp spectral_test.cpp)
if(Clp_FOUND)
  target_sources(spectral_test PRIVATE sparse_program_test.cpp)
  target_link_libraries(spectral_test PRIVATE PkgConfig::Clp)
else()
  message(WARNING "Clp was not found, so the sparse program will not be checked against it")
endif()
