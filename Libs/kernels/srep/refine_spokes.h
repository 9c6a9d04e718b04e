// The refinement of Liu et al. (2021), section 5. The boundary should enclose the volume of the unit ball.
#pragma once

#include "srep/penalties.h"

namespace brainform {

// Minimises weights . (L0, L1, L2) over the lengths and directions of the up and down spokes, with NEWUOA
// on one spoke at a time. Bases stay, but for those of crest spokes that cross others.
SRep refine_spokes(const Boundary& boundary, const SRep& start, const Vec3& weights, int level, Task& task);

// The same on the corners of the cells that cross, as stored or at four times the density, with a penalty
// for that which grows until they do not.
void uncross(const Boundary& boundary, SRep& srep, const Vec3& weights, int level, Task& task);

// Section 5.6: puts each crest tip on the boundary, and its base one radius of curvature behind (eq. 13),
// but never behind the rim. `curvatures` holds the larger principal curvature at each vertex.
SRep refine_fold(const Boundary& boundary, const Values& curvatures, SRep srep);

}  // namespace brainform
