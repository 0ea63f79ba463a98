find_package(PkgConfig REQUIRED)
pkg_check_modules(Gegl REQUIRED IMPORTED_TARGET gegl-0.4>=0.4.30)
pkg_check_modules(Gimp IMPORTED_TARGET gimpui-2.0>=2.10)

add_library(unfold_gegl_shared OBJECT codes.cpp develop.cpp)
unfold_configure(unfold_gegl_shared)
target_link_libraries(unfold_gegl_shared PUBLIC unfold::unfold PkgConfig::Gegl)

add_library(unfold_gegl MODULE operation.cpp properties.cpp)
unfold_configure(unfold_gegl)
# GEGL loads every library in the folders of GEGL_PATH, so this one has a folder to itself.
set_target_properties(unfold_gegl PROPERTIES PREFIX "" OUTPUT_NAME unfold
                                             LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gegl)
target_link_libraries(unfold_gegl PRIVATE unfold_gegl_shared)

pkg_get_variable(plugins gegl-0.4 pluginsdir)
cmake_path(RELATIVE_PATH plugins BASE_DIRECTORY ${Gegl_PREFIX})
set(UNFOLD_INSTALL_GEGLDIR ${plugins} CACHE STRING "Where the GEGL operation goes, under the prefix")

if(NOT Gimp_FOUND)
  message(WARNING "The headers of GIMP 2.10 were not found, so its menu entry is left out")
  return()
endif()

add_executable(unfold_gimp gimp_plugin.cpp)
unfold_configure(unfold_gimp)
# GIMP wants a plug-in in a folder of the same name.
set_target_properties(unfold_gimp PROPERTIES OUTPUT_NAME unfold
                                             RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gimp/unfold)
target_link_libraries(unfold_gimp PRIVATE unfold_gegl_shared PkgConfig::Gimp)

pkg_get_variable(gimpFolder gimp-2.0 gimplibdir)
pkg_get_variable(gimpPrefix gimp-2.0 prefix)
cmake_path(RELATIVE_PATH gimpFolder BASE_DIRECTORY ${gimpPrefix})
set(UNFOLD_INSTALL_GIMPDIR ${gimpFolder}/plug-ins CACHE STRING "Where GIMP's plug-ins go, under the prefix")
