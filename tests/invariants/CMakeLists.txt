heddle_add_tests(invariants
  SOURCES
    exponential_btree_test.cpp ist_test.cpp packed_btree_test.cpp ravl_test.cpp skiptrie_test.cpp
    splay_list_test.cpp
  LIBRARIES heddle::invariants)
