# `cmake --install`, `find_package(heddle)` and the Debian package.
include(CMakePackageConfigHelpers)

set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/heddle)
write_basic_package_version_file(heddle-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT heddle-targets NAMESPACE heddle:: DESTINATION ${destination})
install(FILES ${PROJECT_BINARY_DIR}/heddle-config-version.cmake cmake/heddle-config.cmake
  cmake/dependencies.cmake cmake/instrument.cmake cmake/discover.cmake cmake/add_tests.cmake
  DESTINATION ${destination})
install(DIRECTORY cmake/include DESTINATION ${destination})
include(cmake/other_builds.cmake)

# Under another project, the usual folder is that project's.
set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/heddle)
if(PROJECT_IS_TOP_LEVEL)
  set(documents ${CMAKE_INSTALL_DOCDIR})
endif()
install(FILES LICENSE README.md DESTINATION ${documents})
install(DIRECTORY docs DESTINATION ${documents})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The heddle maintainers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION devel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The libraries are static, so a user's program links what they link.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libfmt-dev, libsimdjson-dev, libboost-context-dev, libdw1")
  include(CPack)
endif()
