add_executable(bench_schedules main.cpp ../checker/process.cpp)
heddle_strict(bench_schedules)
target_compile_features(bench_schedules PRIVATE cxx_std_20)
target_link_libraries(bench_schedules PRIVATE fmt::fmt)
target_compile_definitions(bench_schedules PRIVATE HEDDLE_PROGRAM="$<TARGET_FILE:heddle>"
  NINE_CALLS="${CMAKE_CURRENT_SOURCE_DIR}/nine-calls.replay")
add_dependencies(bench_schedules heddle)
