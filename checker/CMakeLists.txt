heddle_library(checker)
target_link_libraries(heddle_checker INTERFACE heddle::histories)
