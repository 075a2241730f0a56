# heddle_mutants is the catalog's maps, compiled against a copy of the structures in which every
# fault is planted behind a switch. One build then serves all the mutants. See ci/mutants.
file(GLOB faults CONFIGURE_DEPENDS *.txt)
list(FILTER faults EXCLUDE REGEX "CMakeLists")
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/structures/include/*.hpp)
set(copy ${CMAKE_CURRENT_BINARY_DIR}/include)
string(REPLACE ${PROJECT_SOURCE_DIR}/structures/include ${copy} copied_headers "${headers}")
add_custom_command(OUTPUT ${copied_headers}
  COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/plant.py
          ${PROJECT_SOURCE_DIR}/structures/include ${copy}
  DEPENDS plant.py ${faults} ${headers}
  COMMENT "Planting faults in a copy of the structures")

set(maps exponential_btree.cpp ist.cpp packed_btree.cpp ravl.cpp skiptrie.cpp splay_list.cpp)
list(TRANSFORM maps PREPEND ${PROJECT_SOURCE_DIR}/cli/catalog/)
add_library(heddle_mutated_maps OBJECT EXCLUDE_FROM_ALL ${maps} ${copied_headers})
set_target_properties(heddle_mutated_maps PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
heddle_instrument(heddle_mutated_maps)
target_compile_options(heddle_mutated_maps PRIVATE -g1 -w)
target_include_directories(heddle_mutated_maps PRIVATE ${copy} PUBLIC ${PROJECT_SOURCE_DIR}/cli)
target_link_libraries(heddle_mutated_maps PUBLIC heddle::stress)

add_executable(heddle_mutants EXCLUDE_FROM_ALL main.cpp)
heddle_strict(heddle_mutants)
heddle_instrument(heddle_mutants)
target_link_libraries(heddle_mutants PRIVATE heddle_mutated_maps)
