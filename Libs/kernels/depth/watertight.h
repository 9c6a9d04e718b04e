// A quick test that spares a watertight mesh the full analysis of its topology.
#pragma once

#include "core/types.h"

namespace brainform::depth {

// Whether the faces are non-degenerate, use every vertex, and make one closed piece that is wound one way.
bool is_one_closed_piece(const Eigen::Ref<const Faces>& faces, int vertex_count);

}  // namespace brainform::depth
