heddle_add_tests(structures
  SOURCES
    awkward.cpp heap.cpp subjects.cpp
    exceptions_test.cpp garbage_test.cpp map_test.cpp options_test.cpp workload_test.cpp
    exponential_btree_test.cpp ist_test.cpp packed_btree_test.cpp parts_test.cpp ravl_test.cpp
    skiptrie_test.cpp splay_list_test.cpp
  LIBRARIES heddle::structures heddle::checker Threads::Threads)

# The maps are instantiated here once, and nearly all of the tests' time is spent in them.
set_source_files_properties(subjects.cpp PROPERTIES COMPILE_OPTIONS -O2)
