#include "depth/watertight.h"

#include "core/random.h"
#include "mesh/pieces.h"

namespace brainform::depth {

// Each half-edge must have a twin. Then a sum of edge hashes, signed by direction, is zero. Otherwise it is
// zero only with probability 2^-64.
bool is_one_closed_piece(const Eigen::Ref<const Faces>& faces, int vertex_count) {
  require(faces.rows() > 0 && faces.minCoeff() >= 0 && faces.maxCoeff() < vertex_count,
          "a vertex index is out of range");
  std::uint64_t balance = 0;
  for (int face = 0; face < faces.rows(); ++face) {
    for (int k = 0; k < 3; ++k) {
      const int a = faces(face, k), b = faces(face, (k + 1) % 3);
      if (a == b) return false;
      const std::uint64_t hash =
          Random(0, static_cast<std::uint64_t>(std::min(a, b)) << 32 | std::max(a, b)).bits();
      balance += a < b ? hash : 0 - hash;
    }
  }
  return balance == 0 && Pieces(faces, vertex_count).count() == 1;
}

}  // namespace brainform::depth
