add_executable(bench_checker main.cpp process.cpp)
heddle_strict(bench_checker)
target_link_libraries(bench_checker PRIVATE heddle::checker heddle_workloads fmt::fmt)
target_compile_definitions(bench_checker PRIVATE
  HEDDLE_PROGRAM="$<TARGET_FILE:heddle>" HEDDLE_PUBLIC_HISTORIES="${HEDDLE_PUBLIC_HISTORIES}")
add_dependencies(bench_checker heddle)
