// Refinement that leaves the shape as it is.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::depth {

// Halves edges until none is longer than `longest`. The old vertices keep their numbers.
Mesh split_edges(Mesh mesh, double longest, Task& task);

}  // namespace brainform::depth
