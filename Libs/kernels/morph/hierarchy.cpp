#include "morph/hierarchy.h"

#include "core/portable_math.h"
#include "core/random.h"
#include "morph/star.h"

namespace brainform::morph {
namespace {

constexpr double kSliverSlack = 0.1;   // of the mean side, nearby or overall
constexpr double kCoarseSlack = 0.15;  // of the spacing of a level's vertices
constexpr int kLevelGrain = 2048;
constexpr int kMostRejections = 400;

std::vector<Shape> input_shapes(const Mesh& mesh, const Lists& corners, Task& task) {
  Points sides(mesh.face_count(), 3);
  task.for_each(mesh.face_count(), kLevelGrain, [&](int face) {
    for (int k = 0; k < 3; ++k)
      sides(face, k) = (mesh.corner(face, (k + 1) % 3) - mesh.corner(face, (k + 2) % 3)).norm();
  });
  const double floor = sides.mean();
  require(floor > 0, "the mesh has no extent");
  Values nearby = Values::Zero(mesh.vertex_count());
  task.for_each(mesh.vertex_count(), kLevelGrain, [&](int vertex) {
    for (const int corner : corners[vertex])
      nearby[vertex] += sides.row(corner / 3).mean() / corners[vertex].size();
  });
  std::vector<Shape> shapes(mesh.face_count());
  task.for_each(mesh.face_count(), kLevelGrain, [&](int face) {
    const double usual =
        (nearby[mesh.faces(face, 0)] + nearby[mesh.faces(face, 1)] + nearby[mesh.faces(face, 2)]) / 3;
    shapes[face] = Shape::with_slack(sides(face, 0), sides(face, 1), sides(face, 2),
                                     kSliverSlack * std::max(usual, floor));
  });
  return shapes;
}

// An independent set of vertices, those with the least area first, which evens out the mesh. Each rejection
// sends a vertex further back in the queue.
std::vector<int> choose_candidates(const Level& level, const std::vector<int>& rejections, Lengths lengths,
                                   Task& task) {
  constexpr int kRanks = 64;
  const int count = level.vertex_count();
  std::vector<float> priority(count);
  const double total = task.sum(count, kLevelGrain, [&](int begin, int end) {
    for (int vertex = begin; vertex < end; ++vertex) {
      float area = 0;
      for (const int corner : level.corners[vertex]) {
        area += level.shapes[corner / 3].area;
      }
      priority[vertex] = float(portable_log2(area)) + 0.4f * float(rejections[vertex]);
    }
    return std::accumulate(priority.begin() + begin, priority.begin() + end, 0.0);
  });
  std::vector<int> ranks(count);
  const double middle = total / count + 0.5;
  for (int vertex = 0; vertex < count; ++vertex)
    ranks[vertex] = int(std::clamp(kRanks + 12 * (priority[vertex] - middle), 0.0, double(kRanks)));
  // With Lengths::kChords a vertex may be rejected many times. If it were always first, it would keep its
  // neighbours from being removed, and their small triangles would stall a solver on the coarse levels. So
  // half of the time it comes last.
  Random random(0, count);
  for (int vertex = 0; lengths == Lengths::kChords && vertex < count; ++vertex) {
    if (rejections[vertex] > 0 && ranks[vertex] < kRanks && random.bits() % 2) ranks[vertex] = kRanks - 1;
  }
  const Lists queue = group_positions(ranks.data(), count, kRanks + 1);
  enum : char { kFree, kBlocked, kChosen };
  std::vector<char> state(count, kFree);
  for (int i = 0; i < queue.start[kRanks]; ++i) {
    const int vertex = queue.items[i];
    if (state[vertex] != kFree) continue;
    for (const auto [next, previous] : level.fans[vertex]) state[next] = state[previous] = kBlocked;
    state[vertex] = kChosen;
  }
  std::vector<int> chosen;
  for (int vertex = 0; vertex < count; ++vertex) {
    if (state[vertex] == kChosen) chosen.push_back(vertex);
  }
  return chosen;
}

// The edges that this step's fans add: two fans must not add the same one.
class NewEdges {
 public:
  explicit NewEdges(int vertex_count) : last_(vertex_count, -1) {}

  bool claim(const int* ring, int size, int hub, bool on_border) {
    wanted_.clear();
    if (on_border && size > 2) wanted_.push_back(ring[size - 1 - hub]);
    for (int other = hub + 2; other < hub + size - 1; ++other)
      wanted_.push_back(ring[other < size ? other : other - size]);
    for (const int end : wanted_) {
      for (int i = last_[std::min(ring[hub], end)]; i >= 0; i = edges_[i].second) {
        if (edges_[i].first == std::max(ring[hub], end)) return false;
      }
    }
    for (const int end : wanted_) {
      int& last = last_[std::min(ring[hub], end)];
      edges_.emplace_back(std::max(ring[hub], end), last);
      last = count_of(edges_) - 1;
    }
    return true;
  }

 private:
  std::vector<int> last_, wanted_;
  std::vector<std::pair<int, int>> edges_;  // the higher end, and the edge before it at the lower end
};

struct Plan {
  int hub = -1, first = 0, size = 0;  // the ring is at [first, first + size) of a shared array
  bool on_border = false;
};

// The quality that a fan needs falls with each rejection, so that every vertex is removed in the end. With
// Lengths::kChords a folded fan is accepted only very late, but a fan may have half the star's quality, since
// a cluster of small triangles can be removed in no other way.
double least_quality(const Level& level, const Star& star, int rejections, Lengths lengths) {
  const double least = 0.45 - 0.1 * rejections;
  if (lengths != Lengths::kChords || rejections >= 60) return least;
  return std::max(least, std::clamp(0.5 * star.worst_quality(level), 0.01, rejections < 20 ? 0.2 : 0.05));
}

// Fills level.step, but for `kept`, and rewrites the faces and shapes of the stars that go.
void remove_vertices(Level& level, int fewest, Lengths lengths, std::vector<int>& rejections, Faces& faces,
                     std::vector<Shape>& shapes, Task& task) {
  const std::vector<int> candidates = choose_candidates(level, rejections, lengths, task);
  std::vector<Plan> plans(candidates.size());
  int room = 0;
  for (int i = 0; i < count_of(plans); ++i) {
    plans[i].first = room;
    room += level.corners[candidates[i]].size() + 1;
  }
  std::vector<int> rings(room);
  std::vector<float> weights(room);
  task.for_chunks(count_of(plans), 256, [&](int begin, int end, int) {
    Star star;
    for (int i = begin; i < end; ++i) {
      star.lay_out(level, candidates[i]);
      const auto [hub, quality] = star.best_hub(level);
      if (hub < 0 || quality < least_quality(level, star, rejections[candidates[i]], lengths)) continue;
      plans[i] = {hub, plans[i].first, count_of(star.ring), star.on_border()};
      std::copy(star.ring.begin(), star.ring.end(), &rings[plans[i].first]);
      star.write_weights(&weights[plans[i].first]);
      star.fill(hub, faces, shapes);
    }
  });
  Step& step = level.step;
  step.rings.items.reserve(room);
  step.weights.reserve(room);
  NewEdges added(level.vertex_count());
  for (const bool on_border : {false, true}) {
    for (int i = 0; i < count_of(plans); ++i) {
      const Plan& plan = plans[i];
      if (plan.on_border != on_border) continue;
      const int* ring = &rings[plan.first];
      if (plan.hub < 0 || level.vertex_count() - count_of(step.removed) <= fewest ||
          !added.claim(ring, plan.size, plan.hub, on_border)) {
        require(++rejections[candidates[i]] < kMostRejections, "the mesh is not a sphere or a disc");
        for (const int corner : level.corners[candidates[i]]) {
          faces.row(corner / 3) = level.faces.row(corner / 3);
          shapes[corner / 3] = level.shapes[corner / 3];
        }
        continue;
      }
      step.removed.push_back(candidates[i]);
      step.inner_count += !on_border;
      step.hubs.push_back(plan.hub);
      step.rings.items.insert(step.rings.items.end(), ring, ring + plan.size);
      step.rings.start.push_back(count_of(step.rings.items));
      step.weights.insert(step.weights.end(), &weights[plan.first], &weights[plan.first] + plan.size);
    }
  }
}

Level coarsen(Level& level, int fewest, Lengths lengths, std::vector<int>& rejections, Task& task) {
  Level next;
  task.parallel_invoke([&] { next.faces = level.faces; }, [&] { next.shapes = level.shapes; });
  Step& step = level.step;
  while (step.removed.empty())
    remove_vertices(level, fewest, lengths, rejections, next.faces, next.shapes, task);
  std::vector<int> renamed(level.vertex_count(), 0);
  for (auto* list : {&step.kept, &next.original}) list->reserve(renamed.size() - step.removed.size());
  for (const int vertex : step.removed) renamed[vertex] = -1;
  for (int vertex = 0; vertex < level.vertex_count(); ++vertex) {
    if (renamed[vertex] < 0) continue;
    renamed[vertex] = count_of(step.kept);
    rejections[renamed[vertex]] = rejections[vertex];
    step.kept.push_back(vertex);
    next.original.push_back(level.original[vertex]);
  }
  int count = 0;
  for (int face = 0; face < next.faces.rows(); ++face) {
    if (next.faces(face, 0) < 0) continue;
    for (int k = 0; k < 3; ++k) next.faces(count, k) = renamed[next.faces(face, k)];
    next.shapes[count++] = next.shapes[face];
  }
  next.faces.conservativeResize(count, 3);
  next.shapes.resize(count);
  const auto fix_slivers =
      [&] {  // one far smaller than its level's others would limit every step of the solver
        const double slack = kCoarseSlack * std::sqrt(next.area() / next.vertex_count());
        for (Shape& shape : next.shapes) {
          const auto [a, b, c] = shape.side;
          if (a + b + c - 2 * std::max({a, b, c}) < slack) shape = Shape::with_slack(a, b, c, slack);
        }
      };
  task.parallel_invoke([&] { next.fans = vertex_fans(next.faces, next.vertex_count()); },
                       [&] { next.corners = vertex_corners(next.faces, next.vertex_count()); }, fix_slivers);
  return next;
}

void measure_chords(const Mesh& mesh, Level& level, Task& task) {
  const double least = 1e-4 * std::sqrt(level.area() / level.vertex_count());
  task.for_each(count_of(level.shapes), kLevelGrain, [&](int face) {
    const auto corner = [&](int k) { return mesh.point(level.original[level.faces(face, k)]); };
    const Vec3 sides((corner(1) - corner(2)).norm(), (corner(2) - corner(0)).norm(),
                     (corner(0) - corner(1)).norm());
    level.shapes[face] = Shape::with_slack(sides[0], sides[1], sides[2], 1e-3 * sides.mean() + least);
  });
}

}  // namespace

double Level::area() const {
  double total = 0.0;
  for (const Shape& shape : shapes) total += shape.area;
  return total;
}

Hierarchy build_hierarchy(const Mesh& mesh, Task& task, Lengths lengths) {
  const int count = mesh.vertex_count();
  const int fewest = mesh.face_count() == 2 * count - 4 ? 4 : 3;
  Hierarchy levels(1);
  levels[0].faces = mesh.faces;
  task.parallel_invoke([&] { levels[0].corners = vertex_corners(mesh.faces, count); },
                       [&] { levels[0].fans = vertex_fans(mesh.faces, count); });
  for (int vertex = 0; vertex < count; ++vertex) {
    require(levels[0].corners[vertex].size() > 0, "a vertex has no triangle");
    levels[0].original.push_back(vertex);
  }
  levels[0].shapes = input_shapes(mesh, levels[0].corners, task);
  std::vector<int> rejections(count, 0);
  while (levels.back().vertex_count() > fewest) {
    if (lengths == Lengths::kChords) measure_chords(mesh, levels.back(), task);
    task.progress(1 - double(levels.back().vertex_count()) / count);
    levels.push_back(coarsen(levels.back(), fewest, lengths, rejections, task));
  }
  require(levels.back().faces.rows() == (fewest == 4 ? 4 : 1), "the mesh is not a sphere or a disc");
  return levels;
}

int level_near(const Hierarchy& levels, double count) {
  const auto miss = [&](const Level& level) { return std::abs(std::log(level.vertex_count() / count)); };
  const auto nearer = [&](const Level& a, const Level& b) { return miss(a) < miss(b); };
  return int(std::min_element(levels.begin(), levels.end(), nearer) - levels.begin());
}

}  // namespace brainform::morph
