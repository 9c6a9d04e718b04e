// Cross-sections of a closed surface along the level sets of a function.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

struct LevelLoops {
  Points points;      // (levels * count, 3): each level's longest loop, at equal arc lengths
  Values main_share;  // (levels): that loop's share of the level set's length
};

// Loops run anticlockwise about the direction in which `values` rises. Every level must cut the surface.
LevelLoops level_loops(const Mesh& mesh, const Values& values, const Values& levels, int count, Task& task);

}  // namespace brainform
