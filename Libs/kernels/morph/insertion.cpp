#include "morph/insertion.h"

#include "morph/border.h"

namespace brainform::morph {
namespace {

constexpr int kHalvings = 60;
constexpr int kNewtonSteps = 12;

// Makes room for the step's removed vertices, in place.
void spread(const Step& step, Values& field) {
  field.conservativeResize(3 * (step.kept.size() + step.removed.size()));
  for (int i = count_of(step.kept) - 1; i >= 0; --i)
    point_of(field, step.kept[i]) = point_of(std::as_const(field), i);
  for (const int vertex : step.removed) point_of(field, vertex).setZero();
}

// Finds the place of one removed vertex, while its ring stands still.
struct VertexPlacer {
  const Level& level;
  const Space& space;
  const Stiffness& stiffness;
  const Values& x;
  int item;
  Vec3 free_normal = Vec3::Zero();
  std::function<double(const Vec3&)> border_repulsion = {};  // an energy that only shortens steps

  struct Model {
    double energy = 0.0;
    Vec3 move = Vec3::Zero();  // Newton's step
    double gain = 0.0;         // twice the predicted fall in energy
  };

  Vec3 normal(const Vec3& point) const {
    return space.kind == Space::kFree ? free_normal : space.normal(point);
  }

  // The star's energy is convex in the vertex's position. Infinite where it may not go.
  Model model(const Vec3& point) const {
    const Vec3 up = normal(point), east = up.unitOrthogonal(), north = up.cross(east);
    Model found;
    Eigen::Vector2d slope = Eigen::Vector2d::Zero();
    Eigen::Matrix2d curvature = Eigen::Matrix2d::Zero();
    for (const int corner : level.corners[level.step.removed[item]]) {
      const Vec3 p = point_of(x, level.faces.data()[next_corner(corner)]) - point;
      const Vec3 q = point_of(x, level.faces.data()[previous_corner(corner)]) - point;
      const Eigen::Vector2d a(p.dot(east), p.dot(north)), b(q.dot(east), q.dot(north));
      const double area = (a.x() * b.y() - a.y() * b.x()) / 2;
      if (!(area > 1e-12 * (p.squaredNorm() + q.squaredNorm()))) return {kInfinity};
      const Shape& shape = level.shapes[corner / 3];
      const Vec3 w = shape.weights();
      const double wa = w[(corner + 2) % 3], wb = w[(corner + 1) % 3];
      const double stretch =
          wa * p.squaredNorm() + wb * q.squaredNorm() + w[corner % 3] * (p - q).squaredNorm();
      const TriangleTerm term(stiffness, shape.area, area, stretch);
      const Eigen::Vector2d area_slope((a.y() - b.y()) / 2, (b.x() - a.x()) / 2);
      found.energy += term.energy;
      slope += term.by_area * area_slope - 2 * term.by_stretch * (wa * a + wb * b);
      curvature += term.by_area_twice * area_slope * area_slope.transpose();
      curvature.diagonal().array() += 2 * term.by_stretch * (wa + wb);
    }
    if (border_repulsion) found.energy += border_repulsion(point);
    const Eigen::Vector2d move = -curvature.inverse() * slope;
    found.move = move.x() * east + move.y() * north;
    found.gain = -move.dot(slope);
    return found;
  }

  // A point, and a direction from it along which all places that are near enough are valid.
  std::pair<Vec3, Vec3> safe_ray() const {
    const Lists::Row ring = level.step.rings[item];
    const int hub = level.step.hubs[item], size = ring.size();
    const Vec3 centre = point_of(x, ring[hub]), up = normal(centre);
    const Vec3 ahead = point_of(x, ring[(hub + 1) % size]) - centre;
    const Vec3 behind = centre - point_of(x, ring[(hub + size - 1) % size]);
    if (size == 2)
      return {centre + ahead / 2, (hub == 0 ? 1 : -1) * up.cross(ahead)};  // an ear grows outward
    const Vec3 bisector = up.cross(ahead).normalized() + up.cross(behind).normalized();
    return {centre, bisector.normalized() * std::min(ahead.norm(), behind.norm())};
  }

  // Starts from `point` if that is valid. Returns false if rounding left no valid place.
  bool place(Vec3& point) const {
    Model here = model(point);
    double rest_area = 0.0;
    for (const int corner : level.corners[level.step.removed[item]])
      rest_area += level.shapes[corner / 3].area;
    if (!(here.energy < 10 * rest_area)) {  // invalid, or so near to folding that Newton's steps would creep
      auto [origin, direction] = safe_ray();
      double last = kInfinity;
      for (int i = 0; i < kHalvings; ++i) {
        const Vec3 trial = space.retract(origin + (direction /= 2));
        const Model there = model(trial);
        if (there.energy > last) break;
        last = there.energy;
        if (there.energy < here.energy) point = trial, here = there;
      }
    }
    for (int i = 0; i < kNewtonSteps && here.gain > 0.01 * here.energy; ++i) {
      Vec3 trial;
      Model there{kInfinity};
      for (double share = 1; share > 0.01 && !(there.energy < here.energy); share /= 2) {
        there = model(trial = space.retract(point + share * here.move));
      }
      if (!(there.energy < here.energy)) break;
      point = trial;
      here = there;
    }
    return std::isfinite(here.energy);
  }
};

void place_or_fail(const VertexPlacer& placer, Values& x) {
  Vec3 point = placer.space.retract(blend(placer.level.step, placer.item, x));
  if (!placer.place(point)) throw std::runtime_error("a triangle of the map is too small to compute with");
  point_of(x, placer.level.step.removed[placer.item]) = point;
}

// One at a time, since each must keep clear of the whole outline.
void insert_on_border(const Level& level, const Space& space, const Stiffness& stiffness, Values& x,
                      Task& task) {
  const Step& step = level.step;
  std::vector<Segment> leaving(level.vertex_count(), {-1, -1, 0});  // the outline, by its segments' starts
  for (const Segment& segment : border_segments(level)) leaving[segment.from] = segment;
  const std::vector<Segment> finished = leaving;
  for (int item = step.inner_count; item < count_of(step.removed); ++item) {
    leaving[step.rings[item].last[-1]].to = step.rings[item][0];
    leaving[step.removed[item]].to = -1;
  }
  std::vector<int> outline, nearby;
  for (const Segment& segment : leaving) {
    if (segment.to >= 0) outline.push_back(segment.from);
  }
  for (int item = step.inner_count; item < count_of(step.removed); ++item) {
    task.poll();
    const int vertex = step.removed[item], before = step.rings[item].last[-1];
    const Vec3 centre = point_of(x, before);
    double range = finished[before].rest_length + finished[vertex].rest_length;
    for (const int other : step.rings[item])
      range = std::max(range, 2 * (point_of(x, other) - centre).norm());
    nearby.clear();
    for (const int from : outline) {
      const Vec3 a = point_of(x, from), b = point_of(x, leaving[from].to);
      if (from != before && (a - centre).norm() < 2 * range + (a - b).norm()) nearby.push_back(from);
    }
    const auto border_repulsion = [&](const Vec3& point) {
      point_of(x, vertex) = point;
      double energy = (point - centre).norm() < range ? 0.0 : kInfinity;
      for (const int from : nearby) {
        for (const int own : {before, vertex})
          energy += contact_energy(finished[own], leaving[from], x, nullptr);
      }
      return energy;
    };
    place_or_fail({level, space, stiffness, x, item, Vec3::Zero(), border_repulsion}, x);
    for (const int own : {before, vertex}) leaving[own] = finished[own];
    outline.push_back(vertex);
  }
}

}  // namespace

Vec3 blend(const Step& step, int item, const Values& field) {
  Vec3 sum = Vec3::Zero();
  for (int k = step.rings.start[item]; k < step.rings.start[item + 1]; ++k) {
    sum += double(step.weights[k]) * point_of(field, step.rings.items[k]);
  }
  return sum;
}

void insert_vertices(const Level& level, const Space& space, const Stiffness& stiffness, Values& x,
                     Task& task) {
  spread(level.step, x);
  task.for_each(level.step.inner_count, 256,
                [&](int item) { place_or_fail({level, space, stiffness, x, item}, x); });
  if (level.step.inner_count < count_of(level.step.removed))
    insert_on_border(level, space, stiffness, x, task);
}

void insert_vertices_on_curve(const Level& level, const Stiffness& stiffness, Values& x, Values& normals,
                              Task& task) {
  const Step& step = level.step;
  const Space space{Space::kFree};
  task.parallel_invoke([&] { spread(step, x); }, [&] { spread(step, normals); });
  task.for_each(count_of(step.removed), 256, [&](int item) {
    const Vec3 up = blend(step, item, normals).normalized(), start = blend(step, item, x);
    Vec3 point = start;
    if (!VertexPlacer{level, space, stiffness, x, item, up}.place(point)) point = start;
    // The chord to a neighbour is perpendicular to the mean of their normals, exactly so on a sphere.
    double height = 0.0;
    for (int k = step.rings.start[item]; k < step.rings.start[item + 1]; ++k) {
      const Vec3 mean = up + point_of(std::as_const(normals), step.rings.items[k]);
      height += step.weights[k] * (point_of(x, step.rings.items[k]) - point).dot(mean) /
                std::max(up.dot(mean), 1.0);
    }
    point_of(x, step.removed[item]) = point + height * up;
    point_of(normals, step.removed[item]) = up;
  });
}

}  // namespace brainform::morph
