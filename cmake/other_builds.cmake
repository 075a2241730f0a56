# What pkg-config and Bazel need, made from the flags that heddle_instrument uses. It all goes in
# one folder, which is a Bazel repository too, and refers to the rest by relative paths.
block()
  set(home ${CMAKE_INSTALL_LIBDIR}/heddle)
  set(made ${PROJECT_BINARY_DIR}/other_builds)
  set(templates ${CMAKE_CURRENT_LIST_DIR}/other_builds)
  set(archives heddle_stress heddle_checker heddle_invariants heddle_histories)
  set(system_libraries -lfmt -lsimdjson -lboost_context -pthread)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR
    BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR} OUTPUT_VARIABLE includedir)
  _heddle_compiler_flags(gnu clang)
  _heddle_linker_flags(wraps exports)

  # In a file, since a shell would expand their patterns.
  string(REGEX REPLACE "(^|;)-Wl," "\\1" link_flags "${wraps};${exports}")
  string(REGEX REPLACE "[,;]" "\n" link_flags "${link_flags}")
  file(WRITE ${made}/home/link-flags "${link_flags}\n")

  # Make gives the compiler's flags to the linker too, which must not bring the sanitizer's runtime.
  file(WRITE ${made}/home/g++.specs "*cc1_options:\n+ -fsanitize=thread\n")
  set(heddle_flags -specs=\${libdir}/heddle/g++.specs ${gnu})
  set(heddle-clang_flags -fsanitize=thread -fno-sanitize-link-runtime
    -Wno-unused-command-line-argument ${clang})
  set(heddle_compiler g++)
  set(heddle-clang_compiler clang)
  list(TRANSFORM archives PREPEND -l OUTPUT_VARIABLE libraries)
  string(JOIN " " libraries ${libraries} ${system_libraries})
  foreach(name heddle heddle-clang)
    set(compiler ${${name}_compiler})
    string(JOIN " " flags ${${name}_flags})
    configure_file(${templates}/heddle.pc.in ${made}/${name}.pc @ONLY)
    install(FILES ${made}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  endforeach()

  file(MAKE_DIRECTORY ${made}/home/include)
  file(CREATE_LINK ../../${includedir}/heddle ${made}/home/include/heddle SYMBOLIC)
  file(CREATE_LINK ../cmake/heddle/include ${made}/home/instrument SYMBOLIC)
  list(TRANSFORM archives REPLACE ".+" "lib\\0.a")
  foreach(archive IN LISTS archives)
    file(CREATE_LINK ../${archive} ${made}/home/${archive} SYMBOLIC)
  endforeach()
  foreach(list archives system_libraries gnu clang)
    list(JOIN ${list} "\", \"" ${list})
  endforeach()
  configure_file(${templates}/BUILD.in ${made}/home/BUILD.bazel @ONLY)
  configure_file(${templates}/defs.bzl.in ${made}/home/defs.bzl @ONLY)
  file(WRITE ${made}/home/WORKSPACE "workspace(name = \"heddle\")\n")
  install(DIRECTORY ${made}/home/ DESTINATION ${home})
endblock()
