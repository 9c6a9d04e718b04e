// Shortest paths from the hull to every vertex, over the surface and along lines of sight outside it.
#pragma once

#include "depth/routes.h"

namespace brainform::depth {

Routes march(const PreparedMesh& prepared, const Hull& hull, const RayCaster& caster, Task& task);

}  // namespace brainform::depth
