// The space that a map's vertices lie in. Positions are 3-vectors end to end, whatever the space.
#pragma once

#include "core/task.h"
#include "core/types.h"

namespace brainform::morph {

struct Space {
  enum Kind { kPlane, kSphere, kFree } kind;
  double radius = 0.0;  // of the sphere, about the origin

  // Not for kFree, whose normals come from its own mesh.
  Vec3 normal(const Vec3& point) const { return kind == kSphere ? Vec3(point / radius) : Vec3::UnitZ(); }
  Vec3 retract(const Vec3& point) const {
    return kind == kSphere ? Vec3(radius * point.normalized()) : point;
  }
  void retract_all(int count, Values& x, Task& task) const {
    task.for_each(count, 4096,
                  [&](int vertex) { x.segment<3>(3 * vertex) = retract(x.segment<3>(3 * vertex)); });
  }
  Vec3 tangent(const Vec3& point, const Vec3& vector) const {
    if (kind == kFree) return vector;
    const Vec3 up = normal(point);
    return vector - vector.dot(up) * up;
  }
};

inline auto point_of(Values& x, int vertex) { return x.segment<3>(3 * vertex); }
inline Vec3 point_of(const Values& x, int vertex) { return x.segment<3>(3 * vertex); }

}  // namespace brainform::morph
