# Only the program reads gzip, so users of the libraries need not link it.
find_package(ZLIB REQUIRED)

add_library(heddle_check_command STATIC
  command.cpp gzip.cpp hints.cpp judge.cpp options.cpp report.cpp store.cpp)
heddle_strict(heddle_check_command)
target_include_directories(heddle_check_command PUBLIC ..)
target_link_libraries(heddle_check_command PRIVATE heddle::checker fmt::fmt Threads::Threads ZLIB::ZLIB)
# Parsing flags needs no speed, and CLI11 takes long to optimise.
set_source_files_properties(options.cpp PROPERTIES COMPILE_OPTIONS -O1)
