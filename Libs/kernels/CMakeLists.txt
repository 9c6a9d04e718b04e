option(BRAINFORM_WERROR "Treat compiler warnings as errors" OFF)
option(BRAINFORM_FILE_BY_FILE "Compile each file on its own: slower at first, quicker after an edit" OFF)

set(BRAINFORM_WINDOWS_PYTHON "" CACHE PATH "When cross-compiling: the folder of a Python for Windows")

if(BRAINFORM_WINDOWS_PYTHON)
  set(PYBIND11_NOPYTHON ON)
else()
  find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
endif()
find_package(Threads REQUIRED)

# pybind11 and Eigen (cmeel-eigen) come from PyPI, so look along the interpreter's import path too.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import sys; print(';'.join(filter(None, sys.path)), end='')"
  OUTPUT_VARIABLE import_path)
string(REPLACE "\\" "/" import_path "${import_path}")
list(TRANSFORM import_path APPEND "/pybind11" OUTPUT_VARIABLE pybind11_hints)
list(TRANSFORM import_path APPEND "/cmeel.prefix" OUTPUT_VARIABLE eigen_hints)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # or pybind11 tries it, for which zig compiles its C++ library again
find_package(pybind11 CONFIG REQUIRED HINTS ${pybind11_hints})
find_package(Eigen3 CONFIG REQUIRED HINTS ${eigen_hints})

add_library(kernel_settings INTERFACE)
target_compile_features(kernel_settings INTERFACE cxx_std_17)
target_include_directories(kernel_settings INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(kernel_settings INTERFACE Eigen3::Eigen Threads::Threads)
target_compile_definitions(kernel_settings INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)
if(MSVC)
  target_compile_options(kernel_settings INTERFACE /W3 /bigobj $<$<BOOL:${BRAINFORM_WERROR}>:/WX>)
else()
  # No fused multiply-add: the AVX2 and the plain version of a loop must give the same bytes.
  target_compile_options(kernel_settings INTERFACE
    -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math
    $<$<BOOL:${BRAINFORM_WERROR}>:-Werror>)
endif()

# Appends to `sources` one unit that includes every file of a folder, so that Eigen and pybind11 are compiled
# once for it. File-local names must therefore differ within a folder.
function(add_folder sources folder)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" ${folder}/*.cpp)
  if(NOT BRAINFORM_FILE_BY_FILE OR folder STREQUAL "bindings")
    list(TRANSFORM files REPLACE "(.+)" "#include \"\\1\"\n")
    string(JOIN "" includes ${files})
    set(files "${CMAKE_CURRENT_BINARY_DIR}/${folder}.cpp")
    file(CONFIGURE OUTPUT "${files}" CONTENT "${includes}")
  endif()
  set(${sources} ${${sources}} ${files} PARENT_SCOPE)
endfunction()

foreach(folder srep morph depth hemo stats mesh core)
  add_folder(algorithms ${folder})
endforeach()
add_library(kernels OBJECT ${algorithms})
target_link_libraries(kernels PUBLIC kernel_settings)
if(BRAINFORM_FILE_BY_FILE)
  target_precompile_headers(kernels PRIVATE <core/types.h> <core/task.h>)
endif()
set_target_properties(kernels PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

add_folder(bindings bindings)
if(BRAINFORM_WINDOWS_PYTHON)
  file(GLOB python_library "${BRAINFORM_WINDOWS_PYTHON}/libs/python3?*.lib")
  string(REGEX REPLACE ".*python([0-9]+)[.]lib" "\\1" digits "${python_library}")
  add_library(_kernels MODULE ${bindings})
  target_include_directories(_kernels SYSTEM PRIVATE "${BRAINFORM_WINDOWS_PYTHON}/include")
  target_link_libraries(_kernels PRIVATE pybind11::headers "${python_library}")
  set_target_properties(_kernels PROPERTIES PREFIX "" SUFFIX ".cp${digits}-win_amd64.pyd")
else()
  pybind11_add_module(_kernels NO_EXTRAS ${bindings})
endif()
if(MINGW)
  target_compile_definitions(_kernels PRIVATE MS_WIN64) # Python's header defines it only for Microsoft's compiler
endif()
target_link_libraries(_kernels PRIVATE kernels)
# The bindings only convert arguments: optimise them lightly, for a short build.
target_compile_options(_kernels PRIVATE $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O1>)
install(TARGETS _kernels LIBRARY DESTINATION "${BRAINFORM_PACKAGE_DIR}" COMPONENT RuntimeLibraries)
