heddle_add_tests(invariants SOURCES ravl_test.cpp LIBRARIES heddle::invariants)
