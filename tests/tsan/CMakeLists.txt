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

add_executable(generated_races ../stress/generated_races.cpp)
heddle_strict(generated_races)
heddle_instrument(generated_races TSAN)
target_compile_definitions(generated_races PRIVATE WATCHED_BY_SANITIZER)
target_link_libraries(generated_races PRIVATE heddle::stress)
