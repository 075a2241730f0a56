# The language level and the warnings for every target of heddle's own.
function(heddle_strict target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wold-style-cast -Wnon-virtual-dtor
    $<$<BOOL:${HEDDLE_WERROR}>:-Werror>)
endfunction()

# Keeps a static library's copies of inline functions from standing in for instrumented ones.
function(heddle_own_copies target)
  target_compile_options(${target} PRIVATE -fno-lto)
  add_custom_command(TARGET ${target} POST_BUILD VERBATIM
    COMMAND ${CMAKE_COMMAND} -Darchive=$<TARGET_FILE:${target}> -Dnm=${CMAKE_NM}
      -Dreadelf=${CMAKE_READELF} -Dobjcopy=${CMAKE_OBJCOPY}
      -P ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/own_copies.cmake)
endfunction()

# heddle_library(NAME [SOURCES...]) makes heddle::NAME from the current folder, with its public
# headers in include/. With no sources it is header-only.
function(heddle_library name)
  set(target heddle_${name})
  if(ARGN)
    add_library(${target} STATIC ${ARGN})
    heddle_strict(${target})
    heddle_own_copies(${target})
    target_include_directories(${target} PRIVATE src)
    # A parent project with no build type would otherwise get a tool ten times slower.
    target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)
    set(scope PUBLIC)
  else()
    add_library(${target} INTERFACE)
    target_compile_features(${target} INTERFACE cxx_std_20)
    set(scope INTERFACE)
  endif()
  add_library(heddle::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(${target} ${scope}
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  if(HEDDLE_INSTALL)
    install(TARGETS ${target} EXPORT heddle-targets)
    install(DIRECTORY include/ TYPE INCLUDE)
  endif()
endfunction()
