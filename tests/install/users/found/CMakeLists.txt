cmake_minimum_required(VERSION 3.16)
project(user LANGUAGES CXX)

find_package(unfold 0.1 REQUIRED)
add_executable(user ${SAMPLE})
target_link_libraries(user PRIVATE unfold::unfold)
