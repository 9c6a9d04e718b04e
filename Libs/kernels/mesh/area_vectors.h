// Each face's normal, as long as its area. Called often and soon done, so it reads the arrays in place.
#pragma once

#include "core/types.h"

namespace brainform {

Points area_vectors(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces);

}  // namespace brainform
