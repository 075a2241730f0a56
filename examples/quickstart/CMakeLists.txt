cmake_minimum_required(VERSION 3.25)
project(quickstart CXX)

# With -DHEDDLE_GIT=URL, heddle is fetched and built here; otherwise it must be installed.
if(HEDDLE_GIT)
  include(FetchContent)
  set(HEDDLE_TAG main CACHE STRING "The branch, tag or commit to fetch")
  FetchContent_Declare(heddle GIT_REPOSITORY ${HEDDLE_GIT} GIT_TAG ${HEDDLE_TAG})
  FetchContent_MakeAvailable(heddle)
else()
  find_package(heddle REQUIRED)
endif()

add_executable(ring_test ring_test.cpp)
target_link_libraries(ring_test PRIVATE heddle::stress)
heddle_instrument(ring_test)

add_executable(counter_test counter_test.cpp)
target_link_libraries(counter_test PRIVATE heddle::stress)
heddle_instrument(counter_test)

add_executable(tickets_test tickets_test.cpp)
target_link_libraries(tickets_test PRIVATE heddle::stress)
heddle_instrument(tickets_test)

enable_testing()
heddle_discover_tests(counter_test ARGS --schedules 10000)
heddle_discover_tests(tickets_test ARGS --schedules 10000)
