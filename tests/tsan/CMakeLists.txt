# The catalog under the real ThreadSanitizer, built as a user's project is: with clang, against an
# installed heddle. ci/tsan configures it.
cmake_minimum_required(VERSION 3.25)
project(heddle_tsan CXX)

find_package(heddle REQUIRED)
include(../../cmake/targets.cmake)
set(HEDDLE_TSAN ON)
add_subdirectory(../../cli/catalog catalog)

add_executable(heddle_tsan main.cpp)
heddle_strict(heddle_tsan)
heddle_instrument(heddle_tsan TSAN)
target_link_libraries(heddle_tsan PRIVATE heddle_catalog)
