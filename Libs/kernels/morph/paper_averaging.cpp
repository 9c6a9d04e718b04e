#include "morph/paper_averaging.h"

#include "core/simd.h"

namespace brainform::morph {
namespace {

using Laplacian = Eigen::SparseMatrix<double, Eigen::RowMajor>;

constexpr double kTimePerPass = 0.25;  // on equilateral triangles
constexpr double kLeastLink = 0.03, kMostLink = 3.0;
constexpr double kStrongLink = 0.04;  // of all of a node's
constexpr double kBlending = 0.8;
constexpr int kSettlingCycles = 6;

// Cotangent weights, so that a small triangle is moved as its surroundings are and does not turn over. They
// are kept positive, and bounded at slivers.
Laplacian mesh_laplacian(const Mesh& mesh) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(12 * std::size_t(mesh.face_count()));
  for (int face = 0; face < mesh.face_count(); ++face) {
    const double area = std::max(mesh.area_vector(face).norm(), 1e-300);
    for (int k = 0; k < 3; ++k) {
      const int a = mesh.faces(face, (k + 1) % 3), b = mesh.faces(face, (k + 2) % 3);
      const Vec3 apex = mesh.corner(face, k);
      const double weight =
          std::clamp((mesh.point(a) - apex).dot(mesh.point(b) - apex) / (4 * area), kLeastLink, kMostLink);
      entries.insert(entries.end(), {{a, b, -weight}, {b, a, -weight}, {a, a, weight}, {b, b, weight}});
    }
  }
  Laplacian laplacian(mesh.vertex_count(), mesh.vertex_count());
  laplacian.setFromTriplets(entries.begin(), entries.end());
  return laplacian;
}

// Groups each free node with its neighbours, and blends the groups by one damped step of averaging.
Laplacian interpolation(const Laplacian& laplacian) {
  const int count = int(laplacian.rows());
  const Values diagonal = laplacian.diagonal();
  const auto strong = [&](const Laplacian::InnerIterator& link) {
    return -link.value() > kStrongLink * diagonal[link.row()];
  };
  std::vector<int> seeded(count, -1);
  int groups = 0;
  for (int node = 0; node < count; ++node) {
    bool free = seeded[node] < 0;
    for (Laplacian::InnerIterator link(laplacian, node); link; ++link)
      free = free && !(strong(link) && seeded[link.col()] >= 0);
    if (!free) continue;
    for (Laplacian::InnerIterator link(laplacian, node); link; ++link) {
      if (strong(link)) seeded[link.col()] = groups;
    }
    seeded[node] = groups++;
  }
  std::vector<int> group = seeded;
  for (int node = 0; node < count; ++node) {
    double strongest = 0.0;
    for (Laplacian::InnerIterator link(laplacian, node); link && seeded[node] < 0; ++link) {
      if (seeded[link.col()] >= 0 && link.value() < strongest)
        strongest = link.value(), group[node] = seeded[link.col()];
    }
  }
  std::vector<Eigen::Triplet<double>> entries;
  for (int node = 0; node < count; ++node) {
    entries.emplace_back(node, group[node], 1.0);
    for (Laplacian::InnerIterator link(laplacian, node); link && diagonal[node] > 0; ++link)
      entries.emplace_back(node, group[link.col()], -kBlending * link.value() / diagonal[node]);
  }
  Laplacian blend(count, groups);
  blend.setFromTriplets(entries.begin(), entries.end());
  return blend;
}

template <class Sparse>
Padded<float> weighted_sum(const Sparse& matrix, int begin, int end, const Field& field) {
  Padded<float> sum = Padded<float>::Zero();
  for (int i = begin; i < end; ++i) sum += times(matrix.valuePtr()[i], field[matrix.innerIndexPtr()[i]]);
  return sum;
}

}  // namespace

Averaging::Averaging(const Mesh& mesh, Task& task) {
  Laplacian laplacian = mesh_laplacian(mesh);
  Values mass = Values::Ones(mesh.vertex_count());
  while (true) {
    task.poll();
    const int count = int(laplacian.rows());
    Grid& grid = grids_.emplace_back();
    grid.links = -laplacian.cast<float>();
    grid.links.prune([](Eigen::Index row, Eigen::Index column, float) { return row != column; });
    const int *start = grid.links.outerIndexPtr(), *to = grid.links.innerIndexPtr();
    for (int node = 0; node < count; ++node) {
      grid.upper.push_back(int(std::lower_bound(to + start[node], to + start[node + 1], node) - to));
      grid.mass.push_back(float(mass[node]));
      grid.degree.push_back(float(std::max(laplacian.coeff(node, node), 0.0)));
    }
    grid.load.resize(count), grid.solution.resize(count);
    const Laplacian blend = interpolation(laplacian);
    if (blend.cols() == count) break;
    grid.from_coarser = blend.cast<float>();
    const Laplacian gather = blend.transpose();
    laplacian = gather * Laplacian(laplacian * blend);
    mass = (gather * mass).cwiseMax(1.0).eval();
  }
}

// Solves (mass + time * Laplacian) solution = load, roughly: a sweep, the coarser grids, and a sweep back.
void Averaging::cycle(int level, const Field& load, float time, Field& solution, Task& task) {
  task.poll();
  const Grid& grid = grids_[level];
  const int count = count_of(load), *start = grid.links.outerIndexPtr();
  const auto relax = [&](int node, int end) {
    const float share = 1 / (grid.mass[node] + time * grid.degree[node]);
    solution[node] =
        times(share, load[node] + times(time, weighted_sum(grid.links, start[node], end, solution)));
  };
  for (int node = 0; node < count; ++node) relax(node, grid.upper[node]);
  if (level + 1 < count_of(grids_)) {
    Grid& coarser = grids_[level + 1];
    const Sparse& blend = grid.from_coarser;
    const int* first = blend.outerIndexPtr();
    std::fill(coarser.load.begin(), coarser.load.end(), Padded<float>::Zero());
    for (int node = 0; node < count; ++node) {
      const Padded<float> left = time * weighted_sum(grid.links, grid.upper[node], start[node + 1], solution);
      for (int i = first[node]; i < first[node + 1]; ++i)
        coarser.load[blend.innerIndexPtr()[i]] += times(blend.valuePtr()[i], left);
    }
    cycle(level + 1, coarser.load, time, coarser.solution, task);
    task.for_each(count, kFieldGrain, [&](int node) {
      solution[node] += weighted_sum(blend, first[node], first[node + 1], coarser.solution);
    });
  }
  for (int node = count - 1; node >= 0; --node) relax(node, start[node + 1]);
}

void Averaging::apply(const Field& field, double passes, Field& averaged, Task& task) {
  if (passes > 0) {
    cycle(0, field, float(kTimePerPass * passes), averaged, task);
  } else {
    averaged = field;
  }
}

Field Averaging::settle(const Field& field, double passes, Task& task) {
  Grid& grid = grids_[0];
  const float time = float(kTimePerPass * passes);
  Field settled(field.size());
  cycle(0, field, time, settled, task);
  for (int round = 1; round < kSettlingCycles; ++round) {
    task.for_each(count_of(field), kFieldGrain, [&](int node) {
      grid.load[node] = field[node] - settled[node];
      for (Sparse::InnerIterator link(grid.links, node); link; ++link)
        grid.load[node] += time * link.value() * (settled[link.col()] - settled[node]);
    });
    cycle(0, grid.load, time, grid.solution, task);
    for (int node = 0; node < count_of(field); ++node) settled[node] += grid.solution[node];
  }
  return settled;
}

}  // namespace brainform::morph
