# heddle_instrument(TARGET) compiles TARGET so that its atomics and memory accesses call heddle.
# The sanitizer's flag goes to the compiler alone: heddle::stress stands in for its runtime.
function(heddle_instrument target)
  target_compile_options(${target} PRIVATE -fsanitize=thread -g
    $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
  target_compile_definitions(${target} PRIVATE HEDDLE_INSTRUMENTED=1)
endfunction()
