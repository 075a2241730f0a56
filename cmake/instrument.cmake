# heddle_instrument(TARGET [TSAN] [ANNOTATIONS]) compiles TARGET so that its atomics and memory
# accesses call heddle. Use it on a test program, and on any library of your own that holds code
# under test.
#
# With TSAN, clang's real ThreadSanitizer watches memory in place of heddle's own detectors. With
# that or with ANNOTATIONS, code that is compiled only for ThreadSanitizer is compiled. Setting
# HEDDLE_TSAN or HEDDLE_ANNOTATIONS does the same for every target.
function(heddle_instrument target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "TSAN;ANNOTATIONS" "" "")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "heddle_instrument takes one target, and then only TSAN or ANNOTATIONS")
  endif()
  _heddle_check_compiler(${target})
  # Link-time optimisation would put off the instrumentation to a step that may lack the flag.
  target_compile_options(${target} PRIVATE -fsanitize=thread -g -fno-lto)
  target_compile_definitions(${target} PRIVATE HEDDLE_INSTRUMENTED=1)
  if(arg_TSAN OR HEDDLE_TSAN)
    _heddle_link_sanitizer(${target})
    return()
  endif()
  if(arg_ANNOTATIONS OR HEDDLE_ANNOTATIONS)
    target_compile_definitions(${target} PRIVATE HEDDLE_ANNOTATIONS=1)
  endif()
  # The sanitizer's flag goes to the compiler alone: heddle::stress stands in for its runtime.
  _heddle_expose_accesses(${target})
  _heddle_linker_flags(wraps exports)
  # A static library's calls are bound where it is used, and the hooks lie there in any case.
  target_link_options(${target} PUBLIC ${wraps})
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "EXECUTABLE")
    target_link_options(${target} PRIVATE ${exports})
  endif()
endfunction()

# Other compilers leave out hooks, and a test would pass without having been checked.
function(_heddle_check_compiler target)
  set(oldest_GNU 12)
  set(oldest_Clang 19)
  set(oldest "${oldest_${CMAKE_CXX_COMPILER_ID}}")
  if(oldest AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL oldest)
    return()
  endif()
  string(CONCAT complaint "heddle_instrument(${target}) needs g++ 12 or clang 19, or later. "
    "With ${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}, heddle may not see every access.")
  if(NOT HEDDLE_ANY_COMPILER)
    message(FATAL_ERROR "${complaint} Set CMAKE_CXX_COMPILER, or HEDDLE_ANY_COMPILER to go on.")
  endif()
  message(WARNING "${complaint}")
  target_compile_definitions(${target} PRIVATE HEDDLE_ANY_COMPILER=1)
endfunction()

# The flags, for g++ and for clang, that make the hooks match the source: none is left out, and none
# is added.
function(_heddle_compiler_flags for_gnu for_clang)
  # g++ would expand these in line, with no hook. Those that only read stay built in, since constant
  # expressions use them, and the flags after these keep them from being expanded.
  set(gnu memcpy memmove mempcpy memset bcopy bzero strcpy stpcpy strcat strncpy stpncpy strncat
    sprintf snprintf)
  list(TRANSFORM gnu PREPEND -fno-builtin-)
  list(APPEND gnu -fno-tree-loop-distribute-patterns -fno-optimize-strlen
    --param=builtin-string-cmp-inline-length=0 -Wno-tsan)
  # These passes add loads and stores that the source does not make, before the hooks go in.
  list(APPEND gnu -fno-hoist-adjacent-loads -fno-tree-loop-im -fno-tree-cselim -fno-ipa-sra
    -fno-allow-store-data-races)
  # clang has no hook for a wide or masked vector. A later -O flag would undo -fno-vectorize.
  set(clang -mllvm=-vectorize-loops=false -mllvm=-vectorize-slp=false)
  _heddle_storage_flags(storage)
  # Reports name the members of a class whose own file may have no debug information.
  set(${for_gnu} ${gnu} ${storage} -femit-class-debug-always PARENT_SCOPE)
  set(${for_clang} ${clang} ${storage} -fstandalone-debug PARENT_SCOPE)
endfunction()

# Lets threads be switched with no system call; see stress/src/executors/thread_pointer.hpp.
function(_heddle_storage_flags flags)
  set(${flags} "" PARENT_SCOPE)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    set(${flags} -mno-tls-direct-seg-refs PARENT_SCOPE)
  endif()
endfunction()

function(_heddle_expose_accesses target)
  _heddle_compiler_flags(gnu clang)
  set(headers ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/include)
  target_include_directories(${target} SYSTEM PRIVATE ${headers})
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:C,CXX>:--include=${headers}/heddle_instrumented.h>"
    "$<$<OR:$<COMPILE_LANG_AND_ID:CXX,GNU>,$<COMPILE_LANG_AND_ID:C,GNU>>:${gnu}>"
    "$<$<OR:$<COMPILE_LANG_AND_ID:CXX,Clang>,$<COMPILE_LANG_AND_ID:C,Clang>>:${clang}>")
endfunction()

# The first sends calls of the functions in stress/src/hooks/*_functions.cpp there. The others are
# for instrumented modules that a program loads while it runs.
function(_heddle_linker_flags for_all for_programs)
  set(wrapped
    memcpy memmove mempcpy memccpy memset bcopy bzero explicit_bzero memcmp bcmp memchr memrchr
    rawmemchr memmem wmemcpy wmemmove wmemset wmemcmp wmemchr qsort calloc realloc reallocarray
    _ZSt11_Hash_bytesPKvmm __memcpy_chk __memmove_chk __mempcpy_chk __memset_chk __explicit_bzero_chk
    strlen strnlen strcmp strncmp strcasecmp strncasecmp strcoll strchr strchrnul strrchr index rindex
    strstr strcasestr strspn strcspn strpbrk strcpy stpcpy strncpy stpncpy strcat strncat strdup
    strndup strtok_r strsep wcslen wcsnlen wcscmp wcsncmp wcschr wcsrchr wcscpy wcsncpy wcscat
    wcsncat wcsstr wcsspn wcscspn wcspbrk wcsdup wmempcpy strtok strxfrm strlcpy strlcat
    __strcpy_chk __stpcpy_chk __strncpy_chk __stpncpy_chk __strcat_chk __strncat_chk
    sprintf snprintf vsprintf vsnprintf __sprintf_chk __snprintf_chk __vsprintf_chk __vsnprintf_chk
    strtol strtoul strtoll strtoull strtof strtod strtold atoi atol atoll atof
    __isoc23_strtol __isoc23_strtoul __isoc23_strtoll __isoc23_strtoull)
  list(JOIN wrapped ",--wrap=" wrapped)
  set(${for_all} -Wl,--wrap=${wrapped} PARENT_SCOPE)
  set(exported __tsan_* __wrap_* __sanitizer_* *Annotate*)
  list(TRANSFORM exported PREPEND -Wl,--export-dynamic-symbol=)
  set(${for_programs} ${exported} PARENT_SCOPE)
endfunction()

function(_heddle_link_sanitizer target)
  get_target_property(type ${target} TYPE)
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "heddle_instrument(${target} TSAN) needs clang: set CMAKE_CXX_COMPILER")
  endif()
  if(type MATCHES "SHARED|MODULE")
    message(FATAL_ERROR "heddle_instrument(${target} TSAN): link the code under test statically")
  endif()
  target_compile_options(${target} PRIVATE
    "SHELL:-mllvm -vectorize-loops=false" "SHELL:-mllvm -vectorize-slp=false")
  if(NOT type STREQUAL "EXECUTABLE")
    return()
  endif()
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
endfunction()
