// Normals of a closed level, and smoothing that leaves spheres, and the mesh's layout, as they are.
#pragma once

#include "morph/hierarchy.h"
#include "morph/space.h"

namespace brainform::morph {

// Unit normals, weighted by area.
Values level_normals(const Level& level, const Values& x, Task& task);

// For each vertex, the mean of `field` over its neighbours.
Values neighbour_means(const Level& level, const Values& field, Task& task);

// Smooths the normals, then moves the vertices along them to fit. Returns those normals.
Values fair(const Level& level, int passes, Values& x, Task& task);

// The same for some vertices, whose normals are replaced.
void fair_part(const Level& level, const std::vector<int>& part, int passes, Values& x, Values& normals);

// Relaxes the mesh around each face that is turned against `normals`, as a spike's can be, until none is.
// The normals there follow. Returns the vertices that moved, or none if the whole mesh is rough.
std::vector<int> untangle(const Level& level, Values& normals, Values& x, Task& task);

}  // namespace brainform::morph
