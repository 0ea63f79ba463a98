if(NOT UNFOLD_BUILD_GRAPH)
  unfold_add_part(graph SOURCES left_out.cpp)
  return()
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(fplll REQUIRED IMPORTED_TARGET GLOBAL fplll)

unfold_add_part(graph
  SOURCES adjacency.cpp band_model.cpp band_prediction.cpp band_recovery.cpp band_search.cpp cluster_moves.cpp
          decompose.cpp exact_recovery.cpp field_model.cpp frame_levels.cpp graph_band.cpp growth.cpp
          integer_program.cpp kriging.cpp laplacian.cpp record.cpp recover_graph.cpp sampled_band.cpp
          sampling_plan.cpp sequential_decoding.cpp smooth_recovery.cpp sparse_recovery.cpp
  LIBRARIES Eigen3::Eigen)
target_include_directories(unfold_graph SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
# -O3 gains Eigen's kernels nothing, and takes half as long again to compile.
target_compile_options(unfold_graph PRIVATE $<$<CONFIG:Release>:-O2>)

# The one function that calls fplll. Whatever is made of the parts, as the Python module is, links it directly.
add_library(unfold_lll OBJECT lll.cpp)
unfold_configure(unfold_lll)
target_include_directories(unfold_lll PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_link_libraries(unfold_lll PUBLIC PkgConfig::fplll)
set_property(GLOBAL APPEND PROPERTY UNFOLD_PARTS unfold_lll)

# Loading fplll would slow the start of every program that uses libunfold. So there the function is a module,
# in a folder beside the library, which the first lattice reduction loads.
set(folder unfold-${PROJECT_VERSION})
add_library(unfold_lll_module MODULE)
target_link_libraries(unfold_lll_module PRIVATE unfold_lll)
set_target_properties(unfold_lll_module PROPERTIES PREFIX "" OUTPUT_NAME lll LINKER_LANGUAGE CXX
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${folder})
add_library(unfold_lll_loader OBJECT lll_loader.cpp)
unfold_configure(unfold_lll_loader)
target_include_directories(unfold_lll_loader PRIVATE ${PROJECT_SOURCE_DIR}/lib/include ${PROJECT_SOURCE_DIR}/lib/src)
target_compile_definitions(unfold_lll_loader PRIVATE UNFOLD_LLL_MODULE="${folder}/lll${CMAKE_SHARED_MODULE_SUFFIX}")
target_link_libraries(unfold_lll_loader PUBLIC OpenCVCore::OpenCVCore ${CMAKE_DL_LIBS})
target_link_libraries(unfold PRIVATE unfold_lll_loader)
add_dependencies(unfold unfold_lll_module)
if(UNFOLD_INSTALL)
  include(GNUInstallDirs)
  install(TARGETS unfold_lll_module DESTINATION ${CMAKE_INSTALL_LIBDIR}/${folder} COMPONENT runtime)
endif()
