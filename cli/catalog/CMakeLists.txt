add_library(heddle_catalog STATIC
  catalog.cpp
  exponential_btree.cpp
  ist.cpp
  packed_btree.cpp
  ravl.cpp
  skiptrie.cpp
  splay_list.cpp
  zoo/fences.cpp
  zoo/programs.cpp
  zoo/queues.cpp
  zoo/sets.cpp
  zoo/stacks_and_counters.cpp
)
heddle_strict(heddle_catalog)
heddle_instrument(heddle_catalog)
target_include_directories(heddle_catalog PUBLIC ..)
target_link_libraries(heddle_catalog PUBLIC heddle::stress PRIVATE heddle::structures)
# The zoo's reports are read, so they get names. For the maps, whose types would take long to write,
# lines are enough.
set_source_files_properties(catalog.cpp exponential_btree.cpp ist.cpp packed_btree.cpp ravl.cpp
  skiptrie.cpp splay_list.cpp PROPERTIES COMPILE_OPTIONS -g1)
