// Python passes an s-rep as (lines, bases, spokes).
#pragma once

#include "bindings/call.h"
#include "srep/boundary.h"
#include "srep/diffusion.h"
#include "srep/srep.h"

namespace brainform::srep_binding {

using SRepArrays = std::tuple<int, Points, Points>;

inline SRep srep_from(const SRepArrays& arrays) { return std::apply(checked_srep, arrays); }
inline SRepArrays arrays_from(const SRep& srep) { return {srep.grid.lines, srep.bases, srep.spokes}; }

inline Boundary boundary_from(const SurfaceArrays& arrays, double blur) {
  const Mesh mesh = mesh_from(arrays);
  return {mesh, blurred_normals(mesh, blur)};
}

void bind_liu2021(py::module_& module);

}  // namespace brainform::srep_binding
