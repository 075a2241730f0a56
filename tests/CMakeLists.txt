find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)

set(HEDDLE_PUBLIC_HISTORIES ${PROJECT_SOURCE_DIR}/../shared/histories CACHE PATH
    "A folder of public histories with an expected.tsv; its test is skipped if it is missing")

add_library(heddle_test_main STATIC support/main.cpp)
heddle_strict(heddle_test_main)
target_compile_options(heddle_test_main PRIVATE -O0)
target_include_directories(heddle_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(heddle_test_main PUBLIC Catch2::Catch2 rapidcheck)

# heddle_add_tests(NAME SOURCES ... LIBRARIES ...) builds NAME_tests, and gives CTest one test for
# each source file. RapidCheck's seed is fixed, so that every run tries the same cases.
function(heddle_add_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name}_tests ${arg_SOURCES})
  heddle_strict(${name}_tests)
  target_compile_options(${name}_tests PRIVATE -O1)
  target_link_libraries(${name}_tests PRIVATE heddle_test_main ${arg_LIBRARIES})
  list(FILTER arg_SOURCES INCLUDE REGEX "_test\\.cpp$")
  foreach(source IN LISTS arg_SOURCES)
    cmake_path(GET source STEM stem)
    add_test(NAME ${name}/${stem} COMMAND ${name}_tests --filenames-as-tags "[#${stem}]")
    set_tests_properties(${name}/${stem} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1" TIMEOUT 1800)
  endforeach()
endfunction()

# heddle_add_script_test(NAME SCRIPT ARGS...) gives CTest a test that is a shell script.
function(heddle_add_script_test name script)
  add_test(NAME ${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

add_subdirectory(histories)
add_subdirectory(checker)
add_subdirectory(invariants)
add_subdirectory(structures)
add_subdirectory(catalog)
add_subdirectory(mutants)
add_subdirectory(stress)
add_subdirectory(hooks)
add_subdirectory(report)
add_subdirectory(cli)
add_subdirectory(examples)

# ci/tsan builds this in a project of its own; it is here so that the lint gate knows its flags.
add_library(heddle_tsan_main OBJECT EXCLUDE_FROM_ALL tsan/main.cpp)
target_link_libraries(heddle_tsan_main PRIVATE heddle_catalog)
