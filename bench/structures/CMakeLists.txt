find_package(absl REQUIRED)

# Nothing else needs oneTBB and libcds, so they are not looked for: ci/bench installs them.
add_executable(bench_structures
  baselines.cpp experiments.cpp main.cpp maps.cpp measure.cpp paths.cpp plot.cpp report.cpp
  turns.cpp workload.cpp)
heddle_strict(bench_structures)
target_compile_definitions(bench_structures PRIVATE NDEBUG)
target_link_libraries(bench_structures PRIVATE
  heddle::structures absl::btree fmt::fmt Threads::Threads cds tbb)
