add_library(heddle_check_command STATIC command.cpp judge.cpp options.cpp report.cpp)
heddle_strict(heddle_check_command)
target_include_directories(heddle_check_command PUBLIC ..)
target_link_libraries(heddle_check_command PRIVATE heddle::checker fmt::fmt Threads::Threads)
# Parsing flags needs no speed, and CLI11 takes long to optimise.
set_source_files_properties(options.cpp PROPERTIES COMPILE_OPTIONS -O1)
