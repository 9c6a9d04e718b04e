#include "depth/banks.h"

namespace brainform::depth {

Opposite find_opposite(const PreparedMesh& prepared, const RayCaster& caster, int vertex) {
  constexpr float kThinBlade = 1.0f;
  const Vec3f& direction = prepared.normals[vertex];
  const Vec3f eye = prepared.lifted(vertex);
  const RayCaster::Hit hit = caster.first_hit(eye, direction, kFar / 2);
  if (hit.face < 0) return {};

  const Vec3f point = eye + hit.distance * direction;
  Opposite found{prepared.faces(hit.face, 0), (point - prepared.points[vertex]).norm(), hit.from_behind};
  for (const int corner : {prepared.faces(hit.face, 1), prepared.faces(hit.face, 2)}) {
    if ((prepared.points[corner] - point).squaredNorm() <
        (prepared.points[found.vertex] - point).squaredNorm()) {
      found.vertex = corner;
    }
  }
  // Where the two sides of a thin blade have crossed, each sees the front of the other as if over a sulcus.
  // But behind it there is air, not the solid.
  if (!found.buried && hit.distance < kThinBlade * prepared.unit) {
    found.buried = !caster.first_hit(2 * prepared.points[vertex] - eye, -direction, kFar / 2).from_behind;
  }
  return found;
}

float width_at(const PreparedMesh& prepared, const RayCaster& caster, int vertex, float widest) {
  constexpr float kFacing = -0.5f;  // the banks are within 60 degrees of parallel
  const auto [other, gap, buried] = find_opposite(prepared, caster, vertex);
  if (buried) return 0;
  const bool faced =
      other >= 0 && gap <= widest && prepared.normals[other].dot(prepared.normals[vertex]) < kFacing;
  return faced ? gap : std::numeric_limits<float>::quiet_NaN();
}

}  // namespace brainform::depth
