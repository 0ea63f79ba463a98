find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(FPLLL_INCLUDE_DIR fplll/wrapper.h REQUIRED)
find_library(FPLLL_LIBRARY fplll REQUIRED)
find_library(GMP_LIBRARY gmp REQUIRED)

unfold_add_part(graph
  SOURCES decompose.cpp exact.cpp graph_band.cpp integer_program.cpp lll.cpp sampling_plan.cpp
          predicted.cpp
          recover_graph.cpp sampled_band.cpp sparse.cpp
  LIBRARIES Eigen3::Eigen ${GMP_LIBRARY} ${CMAKE_DL_LIBS})

# fplll is loaded when it is first needed, so a package has to name it as a dependency itself.
file(REAL_PATH ${FPLLL_LIBRARY} fplll_file)
string(REGEX MATCH "libfplll[.]so([.][0-9]+)?" fplll_soname ${fplll_file})
set_source_files_properties(lll.cpp PROPERTIES COMPILE_DEFINITIONS UNFOLD_FPLLL_SONAME="${fplll_soname}")
target_include_directories(unfold_graph SYSTEM PRIVATE ${FPLLL_INCLUDE_DIR})
# -O3 gains Eigen's kernels nothing, and takes half as long again to compile.
target_compile_options(unfold_graph PRIVATE $<$<CONFIG:Release>:-O2>)
