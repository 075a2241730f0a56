add_executable(bench_finding main.cpp outside.cpp ../checker/process.cpp)
heddle_strict(bench_finding)
heddle_instrument(bench_finding)
# It searches without shrinking, which only the library's insides can do.
target_include_directories(bench_finding PRIVATE ${PROJECT_SOURCE_DIR}/stress/src)
target_link_libraries(bench_finding PRIVATE heddle_catalog fmt::fmt)
