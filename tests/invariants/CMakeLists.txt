heddle_add_tests(invariants
  SOURCES ist_test.cpp ravl_test.cpp skiptrie_test.cpp
  LIBRARIES heddle::invariants)
