heddle_add_tests(stress
  SOURCES carry_over_test.cpp contracts_test.cpp detectors_test.cpp faults_test.cpp growth_test.cpp
    heap_bound_test.cpp learning_test.cpp library_test.cpp
    litmus_program.cpp posix_test.cpp primitives_test.cpp programs_test.cpp proof_scenarios_test.cpp
    proof_test.cpp replay_test.cpp search_test.cpp support.cpp switching_test.cpp
    threads_test.cpp unoptimised.cpp weak_test.cpp
  LIBRARIES heddle::stress heddle_litmus_judge heddle_uninstrumented)
heddle_instrument(stress_tests)
target_compile_options(stress_tests PRIVATE -g1 -UNDEBUG)
target_compile_definitions(stress_tests PRIVATE SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/data")
set_source_files_properties(unoptimised.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_library(heddle_uninstrumented STATIC uninstrumented.cpp)
heddle_strict(heddle_uninstrumented)

add_library(heddle_litmus_judge STATIC branching_judge.cpp litmus_judge.cpp)
heddle_strict(heddle_litmus_judge)
target_link_libraries(heddle_litmus_judge PRIVATE heddle::stress)

# ci/tsan builds the same with the real sanitizer.
add_executable(generated_races generated_races.cpp)
heddle_strict(generated_races)
heddle_instrument(generated_races)
target_compile_options(generated_races PRIVATE -O1 -g1)
target_link_libraries(generated_races PRIVATE heddle::stress)
add_test(NAME stress/generated_races COMMAND generated_races 200)

heddle_add_tests(strategies SOURCES axioms_test.cpp first_try_test.cpp strategies_test.cpp
  LIBRARIES heddle::stress)
target_include_directories(strategies_tests PRIVATE ${PROJECT_SOURCE_DIR}/stress/src)

heddle_add_script_test(stress/misuse misuse_test.sh ${CMAKE_CXX_COMPILER})
heddle_add_script_test(stress/floors floors_test.sh)
