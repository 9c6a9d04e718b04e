# With Slicer_DIR, this builds the Slicer extension. Without it, only the kernels: for the wheel or `./run package`.
cmake_minimum_required(VERSION 3.20...3.26)
project(BrainForm LANGUAGES CXX)

if(NOT Slicer_DIR)
  set(BRAINFORM_PACKAGE_DIR brainform)
  add_subdirectory(Libs/kernels)
  return()
endif()

set(BRAINFORM_HOMEPAGE "README.md" CACHE STRING "The address of the project's page")
set(BRAINFORM_FILES_URL "." CACHE STRING "The address under which the repository's raw files are served")
set(EXTENSION_HOMEPAGE "${BRAINFORM_HOMEPAGE}")
set(EXTENSION_CATEGORY "Neuroimaging")
set(EXTENSION_CONTRIBUTORS "The BrainForm contributors")
set(EXTENSION_DESCRIPTION "Cortical maps, s-reps, sulcal depth and hemodynamic parcels.")
set(EXTENSION_ICONURL "${BRAINFORM_FILES_URL}/Resources/BrainForm.png")
set(EXTENSION_SCREENSHOTURLS "")
foreach(module SurfaceMorph SkeletalFit SulcalDepth HemoParcel)
  string(STRIP "${EXTENSION_SCREENSHOTURLS} ${BRAINFORM_FILES_URL}/Resources/Screenshots/${module}.jpg" EXTENSION_SCREENSHOTURLS)
endforeach()
set(EXTENSION_DEPENDS "NA")
set(EXTENSION_LICENSE_FILE "${PROJECT_SOURCE_DIR}/LICENSE.txt")
set(EXTENSION_README_FILE "${PROJECT_SOURCE_DIR}/README.md")

enable_language(C) # for the packages that Slicer finds
find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(Libs)
add_subdirectory(SurfaceMorph)
add_subdirectory(SkeletalFit)
add_subdirectory(SulcalDepth)
add_subdirectory(HemoParcel)

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
