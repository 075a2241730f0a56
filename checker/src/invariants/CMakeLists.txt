# A library of its own, because it alone in this folder knows the structures. Its headers are
# installed with the checker's, and heddle::checker brings it along.
add_library(heddle_invariants STATIC
  exponential_btree.cpp ist.cpp ist_adaptive.cpp ist_plain.cpp ist_view.cpp packed_btree.cpp
  ravl.cpp skiptrie.cpp splay_list.cpp
  list_drawings.cpp sketch.cpp tree_drawings.cpp violation.cpp)
add_library(heddle::invariants ALIAS heddle_invariants)
set_target_properties(heddle_invariants PROPERTIES EXPORT_NAME invariants)
heddle_strict(heddle_invariants)
heddle_own_copies(heddle_invariants)
target_compile_options(heddle_invariants PRIVATE $<$<CONFIG:>:-O2>)
target_include_directories(heddle_invariants PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/checker/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(heddle_invariants PUBLIC heddle::structures PRIVATE fmt::fmt)
if(HEDDLE_INSTALL)
  install(TARGETS heddle_invariants EXPORT heddle-targets)
endif()
