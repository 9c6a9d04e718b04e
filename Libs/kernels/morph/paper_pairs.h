// N(i) of section 2.1: each vertex's neighbours, and a sample of the vertices around it.
#pragma once

#include "core/task.h"
#include "mesh/adjacency.h"
#include "mesh/mesh.h"

namespace brainform::morph {

// Each pair is listed at both of its ends. A vertex's list is filled up to a multiple of four with the vertex
// itself, at no distance.
struct PaperPairs {
  Lists others;
  std::vector<float> lengths;  // beside others.items, along the surface
};

// The sample is equally spaced in distance, out to `radius_mm`.
PaperPairs sample_pairs(const Mesh& mesh, const Lists& neighbours, double radius_mm, Task& task);

}  // namespace brainform::morph
