option(BRAINFORM_WERROR "Treat compiler warnings as errors" OFF)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)

# pybind11 and Eigen (cmeel-eigen) come from PyPI, so look along the interpreter's import path too.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import sys; print(';'.join(filter(None, sys.path)), end='')"
  OUTPUT_VARIABLE import_path)
string(REPLACE "\\" "/" import_path "${import_path}")
list(TRANSFORM import_path APPEND "/pybind11" OUTPUT_VARIABLE pybind11_hints)
list(TRANSFORM import_path APPEND "/cmeel.prefix" OUTPUT_VARIABLE eigen_hints)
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
  # No fused multiply-add: the wide and the plain version of a loop must give the same bytes.
  target_compile_options(kernel_settings INTERFACE
    -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math
    $<$<BOOL:${BRAINFORM_WERROR}>:-Werror>)
endif()

file(GLOB algorithms CONFIGURE_DEPENDS core/*.cpp mesh/*.cpp morph/*.cpp srep/*.cpp depth/*.cpp hemo/*.cpp)
add_library(kernels STATIC ${algorithms})
target_link_libraries(kernels PUBLIC kernel_settings)
target_precompile_headers(kernels PRIVATE <core/types.h> <core/task.h>)
set_target_properties(kernels PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
pybind11_add_module(_kernels NO_EXTRAS ${bindings})
target_link_libraries(_kernels PRIVATE kernels)
# The bindings only convert arguments: compile them as one lightly optimised unit, for a short build.
set_target_properties(_kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(_kernels PRIVATE $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O1>)
install(TARGETS _kernels LIBRARY DESTINATION "${BRAINFORM_PACKAGE_DIR}" COMPONENT RuntimeLibraries)
