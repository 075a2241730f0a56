cmake_minimum_required(VERSION 3.25)
project(heddle_examples CXX)

if(NOT TARGET heddle::stress)
  find_package(heddle REQUIRED)
endif()

foreach(name atomic_queue boost_lockfree libcds libcuckoo moodycamel onetbb standard xenium)
  add_executable(example_${name} ${name}.cpp)
  target_link_libraries(example_${name} PRIVATE heddle::stress)
  heddle_instrument(example_${name})
endforeach()
target_link_libraries(example_libcds PRIVATE cds)
target_link_libraries(example_onetbb PRIVATE tbb)
