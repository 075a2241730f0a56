# Read by find_package(heddle).
cmake_policy(PUSH)
cmake_policy(VERSION 3.25)
include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/heddle-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/instrument.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/discover.cmake)
cmake_policy(POP)
