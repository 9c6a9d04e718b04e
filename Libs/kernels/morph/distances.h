// The distances by which a map's distortion is measured.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

struct PairDistances {
  Indices from, to;
  Values original;  // geodesic
  Values mapped;    // geodesic too, up to twice the radius; empty if there is no mapped surface
};

// Pairs of each source with an even sample of the vertices within `radius_mm` of it. `mapped` is the
// mesh's vertices on a free surface, or empty.
PairDistances pair_distances(const Mesh& mesh, const Points& mapped, const Indices& sources, double radius_mm,
                             Task& task);

}  // namespace brainform::morph
