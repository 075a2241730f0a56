# Built by forms_test.sh as a user's project is, once with each compiler. HEDDLE_TARGETS names the
# targets that heddle's own build exports.
cmake_minimum_required(VERSION 3.25)
project(forms CXX)
set(CMAKE_CXX_STANDARD 17)  # as a library under test may be
include(../../../cmake/dependencies.cmake)
include(../../../cmake/instrument.cmake)
include(${HEDDLE_TARGETS})

# The table of forms, at each level, static and shared, before heddle and after it.
set(flags_O0 -O0)
set(flags_O2 -O2 -Wp,-D_FORTIFY_SOURCE=2)
set(flags_O3 -O3 -march=native)
set(plain _ZN6heddle6detail7Runtime5plainILNS0_6Access4KindE)
foreach(level O0 O2 O3)
  add_library(forms_${level} OBJECT forms.cpp)
  heddle_instrument(forms_${level})
  target_compile_options(forms_${level} PRIVATE ${flags_${level}} -fPIC -g0 -w)
  foreach(kind STATIC SHARED)
    set(library forms_${level}_${kind})
    add_library(${library} ${kind} $<TARGET_OBJECTS:forms_${level}>)
    heddle_instrument(${library})
    set(first ${library} heddle::stress)
    set(last heddle::stress ${library})
    foreach(order first last)
      add_executable(${library}_${order} $<TARGET_OBJECTS:heddle::heddle_forms_main>)
      heddle_instrument(${library}_${order})
      target_link_libraries(${library}_${order} PRIVATE ${${order}})
      target_link_options(${library}_${order} PRIVATE -s
        LINKER:--wrap=${plain}0EEEvmm,--wrap=${plain}1EEEvmm)
      set_target_properties(${library}_${order} PROPERTIES
        LINKER_LANGUAGE CXX RUNTIME_OUTPUT_DIRECTORY forms)
    endforeach()
  endforeach()
endforeach()

file(CONFIGURE OUTPUT annotated.cpp CONTENT [[
#ifdef __clang__
static_assert(__has_feature(thread_sanitizer));
#else
static_assert(__SANITIZE_THREAD__);
#endif
]])
add_library(annotated OBJECT ${PROJECT_BINARY_DIR}/annotated.cpp)
heddle_instrument(annotated ANNOTATIONS)
