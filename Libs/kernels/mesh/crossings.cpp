#include "mesh/crossings.h"

#include "mesh/adjacency.h"

namespace brainform {
namespace {

constexpr double kMostCells = 8e6;

// Whether an edge of `face` that has no vertex of `other` passes through it.
bool pierces(const Mesh& mesh, int face, int other) {
  const Vec3 a = mesh.corner(other, 0), u = mesh.corner(other, 1) - a, v = mesh.corner(other, 2) - a;
  const Vec3 normal = u.cross(v);
  Vec3 heights;
  for (int k = 0; k < 3; ++k) {
    const bool shared = (mesh.faces.row(other).array() == mesh.faces(face, k)).any();
    heights[k] = shared ? 0.0 : normal.dot(mesh.corner(face, k) - a);
  }
  for (int k = 0; k < 3; ++k) {
    const int next = (k + 1) % 3;
    if (heights[k] * heights[next] >= 0) continue;
    const double along = heights[k] / (heights[k] - heights[next]);
    const Vec3 point = (1 - along) * mesh.corner(face, k) + along * mesh.corner(face, next) - a;
    const double s = point.cross(v).dot(normal), t = u.cross(point).dot(normal);
    if (s >= 0 && t >= 0 && s + t <= normal.squaredNorm()) return true;
  }
  return false;
}

}  // namespace

Mask crossing_faces(const Mesh& mesh, const Mask& suspect, Task& task) {
  const int count = mesh.face_count();
  require(suspect.size() == count, "say for each face whether it is suspect");
  const Vec3 low = mesh.vertices.colwise().minCoeff(),
             extent = Vec3(mesh.vertices.colwise().maxCoeff()) - low;
  std::vector<Eigen::AlignedBox3f> boxes(count);
  const double sizes = task.sum(count, 8192, [&](int begin, int end) {
    double sum = 0.0;
    for (int face = begin; face < end; ++face) {
      for (int k = 0; k < 3; ++k) boxes[face].extend((mesh.corner(face, k) - low).cast<float>());
      sum += boxes[face].sizes().maxCoeff();
    }
    return sum;
  });
  const float step = float(std::max({1.7 * sizes / count, extent.maxCoeff() / std::cbrt(kMostCells), 1e-30}));
  const auto cell_of = [&](const Eigen::Vector3f& point) -> Eigen::Array3i {
    return (point / step).cast<int>();
  };
  const Eigen::Array3i shape = cell_of(extent.cast<float>()) + 1;
  const auto number = [&](const Eigen::Array3i& at) { return (at[0] * shape[1] + at[1]) * shape[2] + at[2]; };
  const auto for_cells = [&](int face, const auto& visit) {
    const Eigen::Array3i first = cell_of(boxes[face].min()), last = cell_of(boxes[face].max());
    for (int i = first[0]; i <= last[0]; ++i) {
      for (int j = first[1]; j <= last[1]; ++j) {
        for (int k = first[2]; k <= last[2]; ++k) visit(number({i, j, k}));
      }
    }
  };
  std::vector<char> wanted(shape.prod(), 0);
  for (int face = 0; face < count; ++face) {
    if (suspect[face]) for_cells(face, [&](int cell) { wanted[cell] = 1; });
  }
  std::vector<int> cells, owners;
  for (int face = 0; face < count; ++face) {
    for_cells(face, [&](int cell) {
      if (wanted[cell]) cells.push_back(cell), owners.push_back(face);
    });
  }
  const Lists held = group_positions(cells.data(), count_of(cells), shape.prod());
  std::vector<char> found(cells.size(), 0);  // beside `owners`, so that each cell writes to its own
  task.for_each(held.size(), 4096, [&](int cell) {
    const Lists::Row row = held[cell];
    for (int i = 1; i < row.size(); ++i) {
      const int a = owners[row[i]];
      for (int j = 0; j < i; ++j) {
        const int b = owners[row[j]];
        if (!(suspect[a] || suspect[b]) || !boxes[a].intersects(boxes[b])) continue;
        if (number(cell_of(boxes[a].min().cwiseMax(boxes[b].min()))) != cell)
          continue;  // met in another cell
        if (pierces(mesh, a, b) || pierces(mesh, b, a)) found[row[i]] = found[row[j]] = 1;
      }
    }
  });
  Mask crossing = Mask::Zero(count);
  for (int k = 0; k < count_of(found); ++k) crossing[owners[k]] |= bool(found[k]);
  return crossing;
}

}  // namespace brainform
