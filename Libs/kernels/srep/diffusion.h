// Implicit steps of the heat equation on a surface, with the cotangent Laplacian L and lumped areas M.
#pragma once

#include <memory>

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

class Diffusion {
 public:
  Diffusion();
  ~Diffusion();

  // Factorises M + time * L, with M from `mesh` and L from `angles`. Every call must have the same faces.
  void prepare(const Mesh& mesh, const Mesh& angles, double time);
  const Values& areas() const { return areas_; }
  // (M + time * L)^-1 M values, column by column.
  Table step(const Table& values) const;

 private:
  struct Factor;
  std::unique_ptr<Factor> factor_;
  Values areas_;
};

struct SlowModes {
  Table basis;      // (n, 6): orthonormal under M, and orthogonal to the constants
  Table laplacian;  // (6, 6): L in that basis. Its lowest eigenvectors give the lowest eigenfunctions.
};

// The span of the Laplacian's lowest eigenfunctions, by subspace iteration, for a mesh of about unit size.
SlowModes slow_modes(const Mesh& mesh, Task& task);

// (n, 3): unit vertex normals, blurred along the surface with about this standard deviation.
Points blurred_normals(const Mesh& mesh, double deviation);

}  // namespace brainform
