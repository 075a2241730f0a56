heddle_add_tests(hooks SOURCES memory_test.cpp frameworks/catch2_test.cpp ../stress/support.cpp
  LIBRARIES heddle::stress)
heddle_instrument(hooks_tests)
target_compile_options(hooks_tests PRIVATE -g1)

# Instrumented programs with a `main` of their own, built as cheaply as they can be.
function(heddle_add_program name source)
  add_executable(${name} ${source})
  heddle_strict(${name})
  heddle_instrument(${name})
  target_compile_options(${name} PRIVATE -O0 -g1)
  target_link_libraries(${name} PRIVATE heddle::stress ${ARGN})
endfunction()

find_package(GTest REQUIRED)
find_package(doctest REQUIRED)
heddle_add_program(gtest_tests frameworks/gtest.cpp GTest::gtest_main)
heddle_add_program(doctest_tests frameworks/doctest.cpp doctest::doctest)
add_test(NAME hooks/gtest COMMAND gtest_tests)
add_test(NAME hooks/doctest COMMAND doctest_tests)

heddle_add_program(plain_allocator allocators.cpp)
heddle_add_program(own_allocator allocators.cpp)
target_compile_definitions(own_allocator PRIVATE OWN_NEW)
target_compile_options(own_allocator PRIVATE -O1)
heddle_add_script_test(hooks/allocators allocators_test.sh
  $<TARGET_FILE:plain_allocator> $<TARGET_FILE:own_allocator>)

# forms/ is a project of its own, which gets heddle and its `main` from this build. The table is
# named here so that the lint gate knows its flags.
add_library(heddle_forms_main OBJECT forms/main.cpp)
heddle_strict(heddle_forms_main)
heddle_instrument(heddle_forms_main)
target_compile_options(heddle_forms_main PRIVATE -O0 -g0)
target_link_libraries(heddle_forms_main PRIVATE heddle::stress)
add_library(heddle_forms OBJECT EXCLUDE_FROM_ALL forms/forms.cpp)
target_compile_features(heddle_forms PRIVATE cxx_std_20)
export(TARGETS heddle_forms_main heddle_stress heddle_checker heddle_invariants heddle_histories
  heddle_structures NAMESPACE heddle:: FILE targets.cmake)
foreach(compiler g++ clang++-19)
  heddle_add_script_test(hooks/forms/${compiler} forms_test.sh
    ${CMAKE_CURRENT_BINARY_DIR}/targets.cmake ${compiler})
endforeach()

heddle_add_script_test(hooks/cmake cmake_test.sh)
