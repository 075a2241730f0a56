add_subdirectory(check)

add_executable(heddle main.cpp)
heddle_strict(heddle)
target_link_libraries(heddle PRIVATE heddle_check_command)
