heddle_add_tests(histories
  SOURCES history_test.cpp jepsen_test.cpp read_test.cpp
  LIBRARIES heddle::histories Threads::Threads)
target_compile_definitions(histories_tests PRIVATE
  HEDDLE_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/data")

# Links only in the build that ci/fuzz configures.
add_executable(read_fuzzer EXCLUDE_FROM_ALL read_fuzzer.cpp)
heddle_strict(read_fuzzer)
target_link_libraries(read_fuzzer PRIVATE heddle::checker)
target_link_options(read_fuzzer PRIVATE -fsanitize=fuzzer)
