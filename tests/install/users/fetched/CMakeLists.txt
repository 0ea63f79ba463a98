cmake_minimum_required(VERSION 3.24)
project(user LANGUAGES CXX)
enable_testing()

include(FetchContent)
FetchContent_Declare(unfold GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(unfold)
add_executable(user ${SAMPLE})
target_link_libraries(user PRIVATE unfold::unfold)
