// Ever coarser versions of a sphere or a disc, down to a tetrahedron or one triangle. Each step removes
// vertices that do not touch, and fills each hole with a fan from one vertex of its ring. Shapes are
// carried down intrinsically, so a coarse triangle keeps the area of the folds that it stands for.
#pragma once

#include "core/task.h"
#include "mesh/adjacency.h"
#include "mesh/mesh.h"
#include "morph/shape.h"

namespace brainform::morph {

// How a level loses vertices to become the next.
struct Step {
  std::vector<int> kept;       // each vertex of the next level, in this level's numbering
  std::vector<int> removed;    // those inside first, then those on the border
  int inner_count = 0;         // how many of them are inside
  Lists rings;                 // each one's neighbours, anticlockwise; on the border, from end to end
  std::vector<float> weights;  // beside rings.items: a convex combination that stands for the vertex
  std::vector<int> hubs;       // the place in each ring from which the fan spreads
};

struct Level {
  Faces faces;
  std::vector<Shape> shapes;
  Lists corners;              // at each vertex
  Fans fans;                  // the same faces
  std::vector<int> original;  // each vertex's number in the input
  Step step;                  // empty at the coarsest level

  int vertex_count() const { return count_of(original); }
  double area() const;
};

using Hierarchy = std::vector<Level>;  // the input first

// With kChords, every level's shapes are those between its vertices as they lie, which suits a sphere.
enum class Lengths { kIntrinsic, kChords };

// The mesh is a manifold sphere or disc, wound alike, with every vertex used.
Hierarchy build_hierarchy(const Mesh& mesh, Task& task, Lengths lengths = Lengths::kIntrinsic);

// The level whose vertex count is nearest, as a ratio, to `count`.
int level_near(const Hierarchy& levels, double count);

}  // namespace brainform::morph
