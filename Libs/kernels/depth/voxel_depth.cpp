#include "depth/voxel_depth.h"

#include "depth/point_tree.h"
#include "mesh/voxels.h"

namespace brainform::depth {
namespace {

constexpr char kOutside = 0, kSolid = 1, kSulcus = 2;
constexpr std::uint8_t kNoShift = 13;  // the middle of the 27 shifts

std::vector<char> fill(const PreparedMesh& prepared, const Grid& grid, Task& task) {
  // `voxelise` has the last axis running fastest. Reversing the axes is a reflection, so faces reverse too.
  Mesh reversed{Points(prepared.size(), 3), prepared.faces.rowwise().reverse()};
  for (int vertex = 0; vertex < prepared.size(); ++vertex) {
    reversed.vertices.row(vertex) =
        ((prepared.points[vertex] - grid.origin) / grid.spacing).reverse().cast<double>();
  }
  const Mask inside = voxelise(reversed, {grid.shape[2], grid.shape[1], grid.shape[0]}, task);
  static_assert(kSolid == true && kOutside == false);
  return {inside.data(), inside.data() + inside.size()};
}

// Marks what the closing adds, and returns 0 outside the hull and kFar within.
std::vector<float> close(const Grid& grid, float radius, std::vector<char>& state, Task& task) {
  const float reach = square(radius / grid.spacing);
  std::vector<float> field(grid.size());
  const auto each_voxel = [&](const auto& body) { task.for_each(grid.size(), 1 << 16, body); };
  each_voxel([&](int node) { field[node] = state[node] == kSolid ? 0 : kFar; });
  distance_transform(grid, field, task);
  task.progress(0.5);
  each_voxel([&](int node) { field[node] = field[node] > reach ? 0 : kFar; });
  distance_transform(grid, field, task);
  each_voxel([&](int node) {
    if (field[node] > reach && state[node] != kSolid) state[node] = kSulcus;
    field[node] = state[node] == kOutside ? 0 : kFar;
  });
  return field;
}

}  // namespace

VoxelDepth::VoxelDepth(const PreparedMesh& prepared, float radius, float spacing, Task& task)
    : depth(prepared.size()),
      grid_(prepared.points, radius + 2 * spacing, spacing),
      read_at_(prepared.size()) {
  for (int k = 0; k < 27; ++k) shifts_[k] = grid_.node({k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1});
  task.stage("closing the sulci");
  const std::vector<char> solid = fill(prepared, grid_, task);
  std::vector<char> state = solid;
  std::vector<float> steps = close(grid_, radius, state, task);
  spread(steps, state, task);

  // Parts too thin to hold a voxel have no solid neighbours, so the voxel at each vertex counts as well.
  std::vector<int> surface_voxels;
  for (const Vec3f& point : prepared.points) {
    if (steps[grid_.nearest(point)] < kFar) surface_voxels.push_back(grid_.nearest(point));
  }
  for (int node = grid_.stride(2); node < grid_.size() - grid_.stride(2); ++node) {
    if (node % (1 << 20) == 0) task.poll();
    bool borders = false;
    for (const int stride : {1, grid_.stride(1), grid_.stride(2)}) {
      borders |= (solid[node - stride] | solid[node + stride]) != 0;
    }
    if (borders && steps[node] < kFar) surface_voxels.push_back(node);
  }
  std::vector<Vec3f> places(surface_voxels.size());
  for (int k = 0; k < count_of(surface_voxels); ++k) places[k] = grid_.place(surface_voxels[k]);
  const PointTree tree(places);
  task.for_each(prepared.size(), 1024, [&](int vertex) {
    const int k = tree.nearest(prepared.points[vertex]);
    read_at_[vertex] = surface_voxels[k];
    depth[vertex] = spacing * steps[surface_voxels[k]] +
                    std::max((places[k] - prepared.points[vertex]).norm() - spacing, 0.0f);
  });
}

// No move is shorter than one step, so the voxels within one whole number of steps may go in any order.
void VoxelDepth::spread(std::vector<float>& steps, const std::vector<char>& state, Task& task) {
  task.stage("following the sulci");
  float costs[27];
  for (int k = 0; k < 27; ++k) costs[k] = Vec3f(k % 3 - 1.0f, k / 3 % 3 - 1.0f, k / 9 - 1.0f).norm();
  came_by_.assign(grid_.size(), kNoShift);
  std::vector<std::vector<int>> bands(2);
  const auto relax = [&](int node, int k, float before) {
    const float after = before + costs[k];
    if (!(after < steps[node])) return;
    const int band = static_cast<int>(after);
    if (band >= count_of(bands)) bands.resize(band + 1);
    if (steps[node] >= band + 1) bands[band].push_back(node);
    steps[node] = after;
    came_by_[node] = static_cast<std::uint8_t>(k);
  };
  int total = 0, done = 0;
  for (int node = 0; node < grid_.size(); ++node) {
    if (state[node] != kSulcus) continue;
    if (++total % 65536 == 0) task.poll();
    for (int k = 0; k < 27; ++k) {
      if (state[node - shifts_[k]] == kOutside) relax(node, k, 0);
    }
  }
  for (int band = 1; band < count_of(bands); ++band) {
    for (const int node : std::vector<int>(std::move(bands[band]))) {
      if (steps[node] < band) continue;
      if (++done % 16384 == 0) task.progress(static_cast<double>(done) / total);
      for (int k = 0; k < 27; ++k) {
        if (state[node + shifts_[k]] == kSulcus) relax(node + shifts_[k], k, steps[node]);
      }
    }
  }
}

std::vector<Vec3f> VoxelDepth::path(int vertex) const {
  std::vector<Vec3f> path;
  for (int node = read_at_[vertex];; node -= shifts_[came_by_[node]]) {
    path.push_back(grid_.place(node));
    if (came_by_[node] == kNoShift) return path;
  }
}

}  // namespace brainform::depth
