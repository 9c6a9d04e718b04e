// Measures of a mesh's faces. They are cheap and often called, so they read the arrays without a copy.
#pragma once

#include "core/types.h"

namespace brainform {

// Each face's normal, as long as its area.
Points area_vectors(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces);

// What the faces enclose with the vertices' mean; negative when they are wound inward.
double signed_volume(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces);

}  // namespace brainform
