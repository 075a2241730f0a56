# heddle_discover_tests(TARGET [PREFIX TEXT] [ARGS ...]) gives CTest a test for each one that the
# program TARGET lists outside broken/. Each runs `TARGET stress NAME ARGS...`.
function(heddle_discover_tests target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "PREFIX" "ARGS")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "heddle_discover_tests: unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  endif()
  # The program is asked each time that CTest runs, so the list is never stale.
  string(MD5 call "${target} ${arg_PREFIX}")
  set(stem "${CMAKE_CURRENT_BINARY_DIR}/heddle-tests-${call}")
  file(GENERATE OUTPUT "${stem}-$<CONFIG>.cmake" CONTENT "
set(program [==[$<TARGET_FILE:${target}>]==])
set(prefix [==[${arg_PREFIX}]==])
set(arguments [==[${arg_ARGS}]==])
include([==[${CMAKE_CURRENT_FUNCTION_LIST_DIR}/add_tests.cmake]==])
")
  get_property(several GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
  set(config "${CMAKE_BUILD_TYPE}")
  if(several)
    set(config "\${CTEST_CONFIGURATION_TYPE}")
  endif()
  file(WRITE "${stem}.cmake" "include(\"${stem}-${config}.cmake\")\n")
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES "${stem}.cmake")
endfunction()
