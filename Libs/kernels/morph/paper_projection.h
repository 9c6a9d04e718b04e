// The start of the paper's maps: the surface, with its folds averaged away, projected (sections 4 and 5).
#pragma once

#include "morph/paper_averaging.h"
#include "morph/space.h"

namespace brainform::morph {

// Onto a sphere from the centre, or onto the plane along the mean normal and at the surface's own area.
Field projection(const Mesh& mesh, const Space& space, Averaging& averaging, Task& task);

}  // namespace brainform::morph
