# What `cmake --install` installs, in the components runtime, development, gegl and gimp.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Builds what is installed, and nothing else.
add_custom_target(unfold_installed)
add_dependencies(unfold_installed unfold)

# Lets `target`, installed in `folder`, find libunfold wherever the prefix is moved to.
function(unfold_install_beside_library target folder component)
  cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE from)
  file(RELATIVE_PATH path ${from} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(${target} PROPERTIES INSTALL_RPATH $ORIGIN/${path})
  install(TARGETS ${target} DESTINATION ${folder} COMPONENT ${component})
  add_dependencies(unfold_installed ${target})
endfunction()

install(TARGETS unfold EXPORT unfoldExports
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
file(GLOB headers LIST_DIRECTORIES true ${PROJECT_SOURCE_DIR}/lib/include/* ${PROJECT_SOURCE_DIR}/plugins/*/include/*)
install(DIRECTORY ${headers} TYPE INCLUDE COMPONENT development)

file(READ ${PROJECT_SOURCE_DIR}/NOTICE notice)
file(READ ${PROJECT_SOURCE_DIR}/LICENSE licence)
file(GENERATE OUTPUT copyright CONTENT "${notice}\n${licence}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/NOTICE)
function(unfold_install_copyright package component)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/copyright DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/${package}
          COMPONENT ${component})
endfunction()
unfold_install_copyright(unfold runtime)
unfold_install_copyright(libunfold-dev development)

set(cmakeFolder ${CMAKE_INSTALL_LIBDIR}/cmake/unfold)
configure_package_config_file(unfoldConfig.cmake.in unfoldConfig.cmake INSTALL_DESTINATION ${cmakeFolder})
# Source that was written for an earlier release builds with this one.
write_basic_package_version_file(unfoldConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT unfoldExports NAMESPACE unfold:: DESTINATION ${cmakeFolder} COMPONENT development)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unfoldConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/unfoldConfigVersion.cmake
              ${PROJECT_SOURCE_DIR}/cmake/FindOpenCVCore.cmake
        DESTINATION ${cmakeFolder} COMPONENT development)

# OpenCV's own opencv4.pc links every module, and Debian ships it only with all of them.
list(TRANSFORM OpenCVCore_INCLUDE_DIR PREPEND "-isystem " OUTPUT_VARIABLE openCvCflags)
list(JOIN openCvCflags " " openCvCflags)
set(openCvLibrary ${OpenCVCore_LIBRARY})
if(TARGET ${openCvLibrary})
  get_target_property(openCvLibrary ${openCvLibrary} LOCATION)
endif()
cmake_path(GET openCvLibrary PARENT_PATH openCvFolder)
file(RELATIVE_PATH prefixFromPkgConfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH libFromPrefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH includeFromPrefix ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(unfold.pc.in unfold.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unfold.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
        COMPONENT development)

if(TARGET unfold_gegl)
  unfold_install_beside_library(unfold_gegl ${UNFOLD_INSTALL_GEGLDIR} gegl)
  unfold_install_copyright(unfold-gegl gegl)
endif()

if(TARGET unfold_gimp)
  unfold_install_beside_library(unfold_gimp ${UNFOLD_INSTALL_GIMPDIR}/unfold gimp)
  unfold_install_copyright(unfold-gimp gimp)
endif()

if(TARGET unfold_program)
  unfold_install_beside_library(unfold_program ${CMAKE_INSTALL_BINDIR} runtime)

  add_executable(unfold_describe describe.cpp)
  unfold_configure(unfold_describe)
  target_compile_options(unfold_describe PRIVATE -O0)
  target_link_libraries(unfold_describe PRIVATE unfold_cli unfold::unfold)
  add_custom_command(OUTPUT unfold.1.gz unfold.bash
    COMMAND unfold_describe unfold.1 options.bash
    COMMAND gzip -9nf unfold.1
    COMMAND ${CMAKE_COMMAND} -E cat options.bash ${CMAKE_CURRENT_SOURCE_DIR}/complete.bash > unfold.bash
    DEPENDS unfold_describe complete.bash VERBATIM)
  add_custom_target(unfold_manual ALL DEPENDS unfold.1.gz unfold.bash)
  add_dependencies(unfold_installed unfold_manual)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unfold.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT runtime)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unfold.bash RENAME unfold
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT runtime)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(Debian.cmake)
endif()
