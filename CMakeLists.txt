cmake_minimum_required(VERSION 3.20...3.26)
project(BrainForm LANGUAGES CXX)

set(BRAINFORM_PACKAGE_DIR brainform)
add_subdirectory(Libs/kernels)
