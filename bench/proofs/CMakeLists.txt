add_executable(bench_proof_subjects subjects.cpp)
heddle_instrument(bench_proof_subjects)
target_link_libraries(bench_proof_subjects PRIVATE heddle::stress)
target_compile_options(bench_proof_subjects PRIVATE -UNDEBUG)

add_executable(bench_proofs main.cpp ../checker/process.cpp)
heddle_strict(bench_proofs)
target_compile_features(bench_proofs PRIVATE cxx_std_20)
target_link_libraries(bench_proofs PRIVATE fmt::fmt)
target_compile_definitions(bench_proofs PRIVATE
  HEDDLE_PROGRAM="$<TARGET_FILE:heddle>"
  SUBJECTS_PROGRAM="$<TARGET_FILE:bench_proof_subjects>"
  PEER_SOURCE="${CMAKE_CURRENT_SOURCE_DIR}/peer.c")
add_dependencies(bench_proofs heddle bench_proof_subjects)
