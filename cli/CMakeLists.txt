find_package(CLI11 REQUIRED)
find_package(JPEG REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET GLOBAL libutf8proc)

# All of the program but main(), so that tests and fuzzers can call its parsers. It needs libunfold or its parts.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
add_library(unfold_cli STATIC ${sources})
unfold_configure(unfold_cli)
target_include_directories(unfold_cli PUBLIC . $<TARGET_PROPERTY:unfold,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(unfold_cli PUBLIC OpenCVCore::OpenCVCore nlohmann_json::nlohmann_json Threads::Threads
                                 PRIVATE CLI11::CLI11 JPEG::JPEG PkgConfig::utf8proc)
# Optimising these takes far longer than all the time that it could save.
set_source_files_properties(support/command_line.cpp support/json.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(unfold_program main.cpp)
unfold_configure(unfold_program)
set_target_properties(unfold_program PROPERTIES OUTPUT_NAME unfold)
target_link_libraries(unfold_program PRIVATE unfold_cli unfold::unfold)
