// Sulcal depth on one closed surface, by any of the methods, with what is needed to explain it.
// Yun, Im, Yoon, Yang and Lee, A robust and sensitive measurement for sulcal depth, 2012.
#pragma once

#include <optional>

#include "depth/routes.h"
#include "depth/voxel_depth.h"

namespace brainform::depth {

struct Settings {
  std::string method;  // adt, dijkstra, euclidean or geodesic
  double radius;       // of the ball
  double spacing;      // of dijkstra's voxels, or of the grid on which the others look for the ball
  double crown;        // geodesics start from the vertices this close to the hull
};

class Field {
 public:
  // The faces must be wound alike.
  Field(const Mesh& mesh, const Settings& settings, Task& task);

  const Values& depth() const { return depth_; }  // (n)
  // How many vertices have no way out. They get their straight distance to the hull.
  int sealed_count() const { return sealed_count_; }
  // (k, 3): from the vertex to the hull.
  Points path(int vertex) const;
  // (n): the distance across to the opposite bank, or NaN.
  Values widths(Task& task) const;
  HullField hull_field(double spacing, Task& task) const;

 private:
  PreparedMesh prepared_;
  Hull hull_;
  std::optional<RayCaster> caster_;
  std::optional<VoxelDepth> voxels_;
  Routes routes_;
  Values depth_;
  int sealed_count_ = 0;
};

}  // namespace brainform::depth
