// Smoothing along a surface by the heat equation, whose kernel is the Gaussian of a curved surface.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

using Maps = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Diffuses finite (vertices, maps) values until an impulse has `variance` along each axis. The Laplacian has
// cotangent weights, and its exponential is a Chebyshev series (Huang, Lyu, Qiu and Chung 2020), so the work
// grows with the Gaussian's width and not with its square.
Maps diffuse_heat(const Mesh& mesh, const Eigen::Ref<const Maps>& values, double variance, Task& task);

}  // namespace brainform
