# Builds the whole package in <build>/python, where the tests import it and setup.py collects it.
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 REQUIRED CONFIG)

set(folder ${PROJECT_BINARY_DIR}/python)
Python_add_library(unfold_python_core MODULE WITH_SOABI module.cpp pictures.cpp signals.cpp)
unfold_configure(unfold_python_core)
set_target_properties(unfold_python_core PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${folder}/unfold)
# The module has the library inside it, so a wheel is one file.
get_property(parts GLOBAL PROPERTY UNFOLD_PARTS)
target_link_libraries(unfold_python_core PRIVATE ${parts} pybind11::headers)
# The work is in the library, and optimising the bindings takes longer than compiling any part of it.
target_compile_options(unfold_python_core PRIVATE -O0)

file(GLOB sources CONFIGURE_DEPENDS unfold/*.py unfold/*.pyi unfold/py.typed)
add_custom_command(OUTPUT ${folder}/unfold/__init__.py
  COMMAND ${CMAKE_COMMAND} -E copy ${sources} ${folder}/unfold
  COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/write_stubs.py ${folder}
  DEPENDS ${sources} write_stubs.py unfold_python_core VERBATIM)
add_custom_target(unfold_python ALL DEPENDS ${folder}/unfold/__init__.py)
