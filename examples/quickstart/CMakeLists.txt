cmake_minimum_required(VERSION 3.25)
project(quickstart CXX)

find_package(heddle REQUIRED)

add_executable(counter_test counter_test.cpp)
target_link_libraries(counter_test PRIVATE heddle::stress)
heddle_instrument(counter_test)
