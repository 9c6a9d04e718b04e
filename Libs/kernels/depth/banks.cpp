#include "depth/banks.h"

namespace brainform::depth {

Opposite look_across(const Terrain& terrain, const Sight& sight, int vertex) {
  constexpr float kThinBlade = 1.0f;
  const Vec3f& direction = terrain.normals[vertex];
  const Vec3f eye = terrain.lifted(vertex);
  const Sight::Hit hit = sight.first_hit(eye, direction, kFar / 2);
  if (hit.face < 0) return {};

  const Vec3f point = eye + hit.distance * direction;
  Opposite found{terrain.faces(hit.face, 0), (point - terrain.points[vertex]).norm(), hit.from_behind};
  for (const int corner : {terrain.faces(hit.face, 1), terrain.faces(hit.face, 2)}) {
    if ((terrain.points[corner] - point).squaredNorm() <
        (terrain.points[found.vertex] - point).squaredNorm()) {
      found.vertex = corner;
    }
  }
  // Where the two sides of a thin blade have crossed, each sees the front of the other as if over a sulcus.
  // But behind it there is air, not the solid.
  if (!found.buried && hit.distance < kThinBlade * terrain.unit) {
    found.buried = !sight.first_hit(2 * terrain.points[vertex] - eye, -direction, kFar / 2).from_behind;
  }
  return found;
}

float width_at(const Terrain& terrain, const Sight& sight, int vertex, float widest) {
  constexpr float kFacing = -0.5f;  // the banks are within 60 degrees of parallel
  const auto [other, gap, buried] = look_across(terrain, sight, vertex);
  if (buried) return 0;
  const bool faced =
      other >= 0 && gap <= widest && terrain.normals[other].dot(terrain.normals[vertex]) < kFacing;
  return faced ? gap : std::numeric_limits<float>::quiet_NaN();
}

}  // namespace brainform::depth
