// From a map of one level to a map of the next finer one, without folding a triangle. A vertex can always
// go back: its hole was a fan, so every point near enough to the hub, inside the hole, sees the whole ring.
#pragma once

#include "morph/triangle_energy.h"

namespace brainform::morph {

// The mean of `field` over the ring of the step's removed vertex `item`, by its weights.
Vec3 blend(const Step& step, int item, const Values& field);

// `x` holds the vertices of the level that follows `level`, and on return those of `level`.
// For the plane and the sphere.
void insert_vertices(const Level& level, const Space& space, const Stiffness& stiffness, Values& x,
                     Task& task);

// The same on a free surface. New vertices lie on the curved surface that `normals` implies, and get
// normals of their own.
void insert_vertices_on_curve(const Level& level, const Stiffness& stiffness, Values& x, Values& normals,
                              Task& task);

}  // namespace brainform::morph
