add_library(heddle_workloads STATIC support/reference.cpp support/workload.cpp)
heddle_strict(heddle_workloads)
target_include_directories(heddle_workloads PUBLIC ..)
target_link_libraries(heddle_workloads PUBLIC heddle::histories)

heddle_add_tests(checker
  SOURCES contract_test.cpp learner_test.cpp long_test.cpp models_test.cpp oracle_test.cpp
    page_test.cpp
  LIBRARIES heddle::checker heddle_workloads)
# The oracle test turns the checker's shortcuts on and off, which users cannot.
target_include_directories(checker_tests PRIVATE ${PROJECT_SOURCE_DIR}/checker/src)
set_source_files_properties(contract_test.cpp PROPERTIES
  COMPILE_DEFINITIONS HEDDLE_SAMPLES="${PROJECT_SOURCE_DIR}/tests/histories/data")

# For ci/page.
add_executable(drawn_failures EXCLUDE_FROM_ALL page/drawn_failures.cpp)
heddle_strict(drawn_failures)
heddle_instrument(drawn_failures)
target_compile_options(drawn_failures PRIVATE -O1)
target_link_libraries(drawn_failures PRIVATE heddle::stress)
