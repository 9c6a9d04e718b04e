// On a large mesh in no order, a loop over faces spends most of its time waiting for their vertices.
#pragma once

#include "core/simd.h"
#include "core/types.h"

namespace brainform {

// Asks for the corners' rows of `table`, for a face that a loop will soon reach.
template <class AnyFaces, class Item>
EIGEN_ALWAYS_INLINE void prefetch_corners(const AnyFaces& faces, int face, const Item* table,
                                          std::ptrdiff_t width = 1) {
  const Eigen::Index ahead = std::min<Eigen::Index>(face + 12, faces.rows() - 1);
  for (int k = 0; k < 3; ++k) BRAINFORM_PREFETCH(table + width * faces(ahead, k));
}

}  // namespace brainform
