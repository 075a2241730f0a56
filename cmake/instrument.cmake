# heddle_instrument(TARGET [TSAN]) compiles TARGET so that its atomics and memory accesses call heddle.
# Use it on a test program, and on any library of your own that holds code under test.
#
# With TSAN, clang's real ThreadSanitizer watches memory in place of heddle's own detectors. Setting
# HEDDLE_TSAN does the same for every target.
function(heddle_instrument target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "TSAN" "" "")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "heddle_instrument takes one target, and then only TSAN")
  endif()
  # Link-time optimisation would put off the instrumentation to a step that may lack the flag.
  target_compile_options(${target} PRIVATE -fsanitize=thread -g -fno-lto
    $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset
      -fno-tree-loop-distribute-patterns -U_FORTIFY_SOURCE>)
  target_compile_definitions(${target} PRIVATE HEDDLE_INSTRUMENTED=1)
  get_target_property(type ${target} TYPE)

  if(arg_TSAN OR HEDDLE_TSAN)
    if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
      message(FATAL_ERROR "heddle_instrument(${target} TSAN) needs clang: set CMAKE_CXX_COMPILER")
    endif()
    if(type MATCHES "SHARED|MODULE")
      message(FATAL_ERROR "heddle_instrument(${target} TSAN): link the code under test statically")
    endif()
    if(type STREQUAL "EXECUTABLE")
      set(wrapped __tsan_atomic_thread_fence __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort)
      foreach(bits 8 16 32 64 128)
        foreach(operation load store exchange compare_exchange_val
                          fetch_add fetch_sub fetch_and fetch_or fetch_xor fetch_nand)
          list(APPEND wrapped __tsan_atomic${bits}_${operation})
        endforeach()
      endforeach()
      list(JOIN wrapped ",--wrap=" wrapped)
      target_link_options(${target} PRIVATE -fsanitize=thread
        LINKER:--undefined=heddle_sanitizer_hooks,--wrap=${wrapped})
    endif()
  elseif(type STREQUAL "EXECUTABLE" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # The sanitizer's flag goes to the compiler alone: heddle::stress stands in for its runtime.
    # g++ does not instrument these three, so their calls are sent through heddle instead.
    target_link_options(${target} PRIVATE
      LINKER:--wrap=memcpy,--wrap=memmove,--wrap=memset,--undefined=__wrap_memcpy)
  endif()
endfunction()
