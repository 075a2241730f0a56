# heddle_instrument(TARGET) compiles TARGET so that its atomics and memory accesses call heddle.
# Use it on a test program, and on any library of your own that holds code under test.
function(heddle_instrument target)
  # The sanitizer's flag goes to the compiler alone: heddle::stress stands in for its runtime.
  # Link-time optimisation would put off the instrumentation to a step that lacks the flag.
  target_compile_options(${target} PRIVATE -fsanitize=thread -g -fno-lto
    $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset
      -fno-tree-loop-distribute-patterns -U_FORTIFY_SOURCE>)
  target_compile_definitions(${target} PRIVATE HEDDLE_INSTRUMENTED=1)
  # g++ does not instrument these three, so their calls are sent through heddle instead.
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "EXECUTABLE" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_link_options(${target} PRIVATE
      LINKER:--wrap=memcpy,--wrap=memmove,--wrap=memset,--undefined=__wrap_memcpy)
  endif()
endfunction()
