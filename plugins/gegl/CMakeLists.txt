find_package(PkgConfig REQUIRED)
pkg_check_modules(Gegl REQUIRED IMPORTED_TARGET gegl-0.4>=0.4.30)

add_library(unfold_gegl MODULE codes.cpp operation.cpp properties.cpp)
unfold_configure(unfold_gegl)
# GEGL loads every library in the folders of GEGL_PATH, so this one has a folder to itself.
set_target_properties(unfold_gegl PROPERTIES PREFIX "" OUTPUT_NAME unfold
                                             LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gegl)
target_include_directories(unfold_gegl PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_link_libraries(unfold_gegl PRIVATE unfold::unfold PkgConfig::Gegl)

pkg_get_variable(plugins gegl-0.4 pluginsdir)
cmake_path(RELATIVE_PATH plugins BASE_DIRECTORY ${Gegl_PREFIX})
set(UNFOLD_INSTALL_GEGLDIR ${plugins} CACHE STRING "Where the GEGL operation goes, under the prefix")
