add_subdirectory(${PROJECT_SOURCE_DIR}/examples/libraries libraries)
foreach(name atomic_queue boost_lockfree libcds libcuckoo moodycamel onetbb standard xenium)
  heddle_strict(example_${name})
  target_compile_options(example_${name} PRIVATE -O1)
endforeach()

heddle_discover_tests(example_standard PREFIX examples/ ARGS --seed 1 --schedules 5000 --jobs 1)
heddle_add_script_test(examples/libraries libraries_test.sh ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
