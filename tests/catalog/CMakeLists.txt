heddle_add_tests(catalog
  SOURCES heap_test.cpp markers_test.cpp moves_test.cpp progress_test.cpp range_test.cpp
  LIBRARIES heddle_catalog heddle::structures)
heddle_instrument(catalog_tests)
target_compile_options(catalog_tests PRIVATE -g1)
