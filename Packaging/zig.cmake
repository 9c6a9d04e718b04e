# A toolchain for kernels that load anywhere: Clang from PyPI's ziglang, with its C++ library linked in.
# On Linux they need glibc 2.28; on Windows, only Python's DLL and the system's.
#
# BRAINFORM_PLATFORM is linux or windows; by default this system.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES BRAINFORM_PLATFORM BRAINFORM_ZIG)
if(NOT BRAINFORM_ZIG)
  find_program(BRAINFORM_ZIG zig HINTS ${CMAKE_PREFIX_PATH} PATH_SUFFIXES ziglang REQUIRED)
endif()

if(BRAINFORM_PLATFORM STREQUAL "windows" OR CMAKE_HOST_WIN32)
  set(target x86_64-windows-gnu)
  if(NOT CMAKE_HOST_WIN32)
    set(CMAKE_SYSTEM_NAME Windows)
    set(CMAKE_SYSTEM_PROCESSOR AMD64)
  endif()
else()
  cmake_host_system_information(RESULT processor QUERY OS_PLATFORM)
  set(target ${processor}-linux-gnu.2.28)
  if(processor STREQUAL "x86_64")
    set(CMAKE_CXX_FLAGS_INIT "-include \"${CMAKE_CURRENT_LIST_DIR}/glibc.h\"")
  endif()
endif()
set(CMAKE_CXX_COMPILER "${BRAINFORM_ZIG}" c++)
# Each way of linking makes zig compile its C++ library again, which takes minutes. Given a target, CMake
# identifies the compiler without linking; its other trials link as the kernels do.
set(CMAKE_CXX_COMPILER_TARGET ${target})
set(CMAKE_TRY_COMPILE_CONFIGURATION Release)
set(CMAKE_EXE_LINKER_FLAGS_INIT "-s -shared")
set(CMAKE_CXX_FLAGS_RELEASE_INIT "-g0 -fomit-frame-pointer -fno-stack-protector")
set(CMAKE_MODULE_LINKER_FLAGS_RELEASE_INIT -s)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
