#include "morph/border.h"

namespace brainform::morph {
namespace {

constexpr double kReach = 0.5;  // of the shorter segment's rest length
constexpr double kStrength = 0.1;

double side_of(const Vec3& from, const Vec3& to, const Vec3& point) {
  return (to - from).cross(point - from).z();
}

bool cross_each_other(const Values& x, const Segment& a, const Segment& b) {
  if (a.from == b.from || a.from == b.to || a.to == b.from || a.to == b.to) return false;
  const Vec3 p = point_of(x, a.from), q = point_of(x, a.to), r = point_of(x, b.from), s = point_of(x, b.to);
  if ((p.cwiseMin(q).array() > r.cwiseMax(s).array()).any() ||
      (r.cwiseMin(s).array() > p.cwiseMax(q).array()).any()) {
    return false;
  }
  return side_of(p, q, r) * side_of(p, q, s) <= 0 && side_of(r, s, p) * side_of(r, s, q) <= 0;
}

// Pushes the start of `pushed` away from `wall`.
double repel(const Segment& pushed, const Segment& wall, const Values& x, Values* gradient) {
  if (pushed.from == wall.to) return 0.0;
  const double reach = kReach * std::min(pushed.rest_length, wall.rest_length);
  const Vec3 along = point_of(x, wall.to) - point_of(x, wall.from);
  const Vec3 offset = point_of(x, pushed.from) - point_of(x, wall.from);
  const double share = std::clamp(offset.dot(along) / along.squaredNorm(), 0.0, 1.0);
  const Vec3 gap = offset - share * along;
  const double distance = gap.norm();
  if (distance >= reach) return 0.0;
  const double excess = reach / distance - 1, weight = kStrength * square(reach);
  if (gradient != nullptr) {
    const Vec3 force = -2 * weight * excess * reach / (distance * square(distance)) * gap;
    point_of(*gradient, pushed.from) += force;
    point_of(*gradient, wall.from) -= (1 - share) * force;
    point_of(*gradient, wall.to) -= share * force;
  }
  return weight * square(excess);
}

}  // namespace

std::vector<Segment> border_segments(const Level& level) {
  std::vector<Segment> border;
  for (int vertex = 0; vertex < level.vertex_count(); ++vertex) {
    const Fans::Fan fan = level.fans[vertex];
    if (is_closed(fan)) continue;
    for (int k = 0; k < fan.size(); ++k) {
      if (!leaves_on_border(fan, fan.first[k])) continue;
      const int corner = level.corners[vertex][k];
      border.push_back({vertex, fan.first[k].next, level.shapes[corner / 3].side[(corner + 2) % 3]});
    }
  }
  return border;
}

double contact_energy(const Segment& a, const Segment& b, const Values& x, Values* gradient) {
  return cross_each_other(x, a, b) ? kInfinity : repel(a, b, x, gradient) + repel(b, a, x, gradient);
}

double border_energy(const std::vector<Segment>& border, const Values& x, Values& gradient) {
  struct Box {
    double left, right, low, high;
    const Segment* segment;
  };
  std::vector<Box> boxes;
  boxes.reserve(border.size());
  for (const Segment& segment : border) {
    const Vec3 a = point_of(x, segment.from), b = point_of(x, segment.to);
    const double margin = kReach * segment.rest_length / 2;
    const Vec3 low = a.cwiseMin(b).array() - margin, high = a.cwiseMax(b).array() + margin;
    boxes.push_back({low.x(), high.x(), low.y(), high.y(), &segment});
  }
  std::sort(boxes.begin(), boxes.end(), [](const Box& a, const Box& b) { return a.left < b.left; });
  double energy = 0.0;
  for (auto a = boxes.begin(); a != boxes.end(); ++a) {
    for (auto b = a + 1; b != boxes.end() && b->left <= a->right; ++b) {
      if (b->low > a->high || a->low > b->high) continue;
      energy += contact_energy(*a->segment, *b->segment, x, &gradient);
    }
  }
  return energy;
}

}  // namespace brainform::morph
