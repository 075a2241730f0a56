heddle_add_tests(stress
  SOURCES detectors_test.cpp faults_test.cpp library_test.cpp primitives_test.cpp programs_test.cpp
    replay_test.cpp search_test.cpp support.cpp unoptimised.cpp
  LIBRARIES heddle::stress heddle_uninstrumented)
heddle_instrument(stress_tests)
target_compile_options(stress_tests PRIVATE -g1 -UNDEBUG)
target_compile_definitions(stress_tests PRIVATE SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/data")
set_source_files_properties(unoptimised.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_library(heddle_uninstrumented STATIC uninstrumented.cpp)
heddle_strict(heddle_uninstrumented)

heddle_add_tests(strategies SOURCES first_try_test.cpp strategies_test.cpp LIBRARIES heddle::stress)
target_include_directories(strategies_tests PRIVATE ${PROJECT_SOURCE_DIR}/stress/src)

heddle_add_script_test(stress/misuse misuse_test.sh ${CMAKE_CXX_COMPILER})
heddle_add_script_test(stress/floors floors_test.sh)
