heddle_library(checker)
target_link_libraries(heddle_checker INTERFACE heddle::histories)

add_subdirectory(src/invariants)
target_link_libraries(heddle_checker INTERFACE heddle::invariants)
