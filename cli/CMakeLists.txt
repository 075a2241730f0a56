add_subdirectory(catalog)
add_subdirectory(check)

add_executable(heddle main.cpp)
heddle_strict(heddle)
heddle_instrument(heddle)
target_link_libraries(heddle PRIVATE heddle_catalog heddle_check_command)
install(TARGETS heddle)
