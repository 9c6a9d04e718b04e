#include "morph/paper_energy.h"

namespace brainform::morph {
namespace {

constexpr int kSamples = 10;  // drawn by each vertex; about as many again draw it
constexpr int kPaperGrain = 1024;

}  // namespace

PaperEnergy::PaperEnergy(const Mesh& mesh, const Space& space, double radius_mm, Task& task)
    : mesh_(mesh),
      space_(space),
      neighbours_(vertex_neighbours(mesh.faces, mesh.vertex_count())),
      corners_(vertex_corners(mesh.faces, mesh.vertex_count())) {
  const int count = mesh.vertex_count();
  std::vector<int> all(count), ends;
  std::iota(all.begin(), all.end(), 0);
  const Graph drawn = nodes_within(geodesic_graph(mesh, 2, task), all, float(radius_mm), 1, kSamples, task);
  std::vector<int> owner(drawn.links.size());
  for (int vertex = 0; vertex < count; ++vertex) {
    std::fill(owner.begin() + drawn.start[vertex], owner.begin() + drawn.start[vertex + 1], vertex);
  }
  for (const Link& link : drawn.links) ends.push_back(link.to);
  const Lists drawn_by = group_positions(ends.data(), count_of(ends), count);
  pairs_ = build_graph(count, task, [&](int vertex, int, std::vector<Link>& links) {
    for (const int other : neighbours_[vertex])
      links.push_back({other, float((mesh.point(other) - mesh.point(vertex)).norm())});
    links.insert(links.end(), drawn.links.begin() + drawn.start[vertex],
                 drawn.links.begin() + drawn.start[vertex + 1]);
    for (const int link : drawn_by[vertex]) links.push_back({owner[link], drawn.links[link].length});
  });
  for (int face = 0; face < mesh.face_count(); ++face) rest_areas_.push_back(mesh.area_vector(face).norm());
}

// Each term gives this vertex's share of the sum, and the whole sum's gradient at it.
double PaperEnergy::distance_term(const Values& x, int vertex, Vec3& slope) const {
  const Vec3 here = point_of(x, vertex);
  double sum = 0.0;
  for (int i = pairs_.start[vertex]; i < pairs_.start[vertex + 1]; ++i) {
    const Vec3 chord = here - point_of(x, pairs_.links[i].to);
    const double length = std::sqrt(chord.squaredNorm() + 1e-24);
    double distance = length, rate = 1.0;
    if (space_.kind == Space::kSphere) {  // along the great circle
      const double sine = std::min(length / (2 * space_.radius), 0.999999), s2 = sine * sine;
      const bool near = sine < 0.1;  // the series is then good to 1e-9
      distance = near ? length * (1 + s2 * (1.0 / 6 + s2 * (0.075 + s2 * 5 / 112)))
                      : 2 * space_.radius * std::asin(sine);
      rate = near ? 1 + s2 * (0.5 + s2 * (0.375 + s2 * 0.3125)) : 1 / std::sqrt(1 - s2);
    }
    const double error = distance - pairs_.links[i].length;
    sum += square(error);
    slope += 2 * error * rate / length * chord;
  }
  return sum / 2;
}

double PaperEnergy::area_term(const Values& x, int vertex, Vec3& slope) const {
  const Vec3 a = point_of(x, vertex);
  double sum = 0.0;
  for (const int corner : corners_[vertex]) {
    const Vec3 b = point_of(x, mesh_.faces.data()[next_corner(corner)]);
    const Vec3 c = point_of(x, mesh_.faces.data()[previous_corner(corner)]);
    const bool round = space_.kind == Space::kSphere;
    const Vec3 by_vertex =
        round ? Vec3(b.cross(c) / (2 * space_.radius)) : Vec3(Vec3::UnitZ().cross(c - b) / 2);
    const double area = by_vertex.dot(a - b);
    if (area > 0) continue;
    sum += square(area - rest_areas_[corner / 3]);
    slope += (area - rest_areas_[corner / 3]) * by_vertex;
  }
  return sum / 6;
}

double PaperEnergy::evaluate(const Values& x, const PaperWeights& weights, Values* gradient,
                             Task& task) const {
  const double by_distance = weights.distance / mesh_.vertex_count(),
               by_area = weights.area / mesh_.face_count();
  const double by_spring = weights.spring / mesh_.vertex_count();
  return task.sum(mesh_.vertex_count(), kPaperGrain, [&](int begin, int end) {
    double sum = 0.0;
    for (int vertex = begin; vertex < end; ++vertex) {
      Vec3 distance = Vec3::Zero(), area = Vec3::Zero(), spring = Vec3::Zero();
      if (by_distance > 0) sum += by_distance * distance_term(x, vertex, distance);
      if (by_area > 0) sum += by_area * area_term(x, vertex, area);
      for (int k = 0; by_spring > 0 && k < neighbours_[vertex].size(); ++k) {
        const Vec3 edge = point_of(x, vertex) - point_of(x, neighbours_[vertex][k]);
        sum += by_spring * edge.squaredNorm() / 2;
        spring += 2 * edge;
      }
      if (gradient == nullptr) continue;
      point_of(*gradient, vertex) =
          space_.tangent(point_of(x, vertex), by_distance * distance + by_area * area + by_spring * spring);
    }
    return sum;
  });
}

void PaperEnergy::average(Values& field, int passes, Task& task) const {
  if (passes == 0) return;
  const int count = mesh_.vertex_count();
  std::vector<Eigen::Array4f> now(count), next(count);
  for (int vertex = 0; vertex < count; ++vertex) now[vertex] << point_of(field, vertex).cast<float>(), 0.0f;
  for (int pass = 0; pass < passes; ++pass, now.swap(next)) {
    task.for_each(count, 8 * kPaperGrain, [&](int vertex) {
      Eigen::Array4f sum = now[vertex];
      for (const int other : neighbours_[vertex]) sum += now[other];
      next[vertex] = sum / float(1 + neighbours_[vertex].size());
    });
  }
  for (int vertex = 0; vertex < count; ++vertex)
    point_of(field, vertex) = now[vertex].head<3>().cast<double>();
}

}  // namespace brainform::morph
