heddle_add_tests(catalog
  SOURCES markers_test.cpp progress_test.cpp
  LIBRARIES heddle_catalog heddle::structures)
heddle_instrument(catalog_tests)
target_compile_options(catalog_tests PRIVATE -g1)
