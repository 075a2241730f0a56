find_package(ZLIB REQUIRED)
heddle_add_tests(check_command
  SOURCES command_test.cpp
  LIBRARIES heddle_check_command ZLIB::ZLIB)
target_compile_definitions(check_command_tests PRIVATE
  HEDDLE_PUBLIC_HISTORIES="${HEDDLE_PUBLIC_HISTORIES}")

# A test of its own, so that CTest can report it as skipped.
add_test(NAME check_command/public_histories COMMAND check_command_tests "[public]")
set_tests_properties(check_command/public_histories PROPERTIES
  SKIP_REGULAR_EXPRESSION "no public histories")
