#!/usr/bin/env bash
# What heddle's CMake files do to a user's project.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"

cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.25)
project(parent CXX)
include(GNUInstallDirs)
add_subdirectory("$root" heddle)
add_library(mine mine.cpp)
if(PRETEND)
  list(POP_FRONT PRETEND CMAKE_CXX_COMPILER_ID CMAKE_CXX_COMPILER_VERSION)
endif()
heddle_instrument(mine)
END
touch mine.cpp
configure() { expect "$1" cmake -G Ninja -B build -DCMAKE_INSTALL_PREFIX=/prefix "${@:2}"; }
rules() { grep -rh --include=cmake_install.cmake 'file(INSTALL' build >out || true; }

# A parent installs none of heddle unless it asks, and then not among its own documents.
configure 0
rules
same "$(cat out)" ""
configure 0 -DHEDDLE_INSTALL=ON
rules
saw share/doc/heddle
saw lib/cmake/heddle
same "$(grep -c share/doc/parent out)" 0

# A compiler that leaves out hooks is refused.
for compiler in "Clang;14.0.6" "GNU;11.4.0" "IntelLLVM;2024.1"; do
  configure 1 -DPRETEND="$compiler"
  saw "needs g++ 12 or clang 19"
done
configure 0 -DHEDDLE_ANY_COMPILER=ON
saw "needs g++ 12 or clang 19"
