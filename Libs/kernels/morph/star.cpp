#include "morph/star.h"

#include "core/portable_math.h"

namespace brainform::morph {
namespace {

constexpr double kFanSlack = 0.1;  // of the mean side

bool joined(const Level& level, int a, int b) {
  bool found = false;
  for (const auto [next, previous] : level.fans[a]) found |= (next == b) | (previous == b);
  return found;
}

}  // namespace

void Star::lay_out(const Level& level, int vertex) {
  corners.assign(level.corners[vertex].begin(), level.corners[vertex].end());
  wedges_.assign(level.fans[vertex].begin(), level.fans[vertex].end());
  const int count = count_of(corners);
  // Puts the wedge that leaves `from` at place i.
  const auto bring = [&](int i, int from) {
    int found = -1;
    for (int k = count - 1; k >= i; --k) found = wedges_[k].next == from ? k : found;
    require(found >= 0, "the mesh is not a manifold");
    std::swap(corners[i], corners[found]);
    std::swap(wedges_[i], wedges_[found]);
  };
  if (!is_closed(level.fans[vertex])) {  // an open fan starts at the border
    for (const auto& wedge : level.fans[vertex]) {
      if (leaves_on_border(level.fans[vertex], wedge)) bring(0, wedge.next);
    }
  }
  ring = {wedges_[0].next};
  for (int i = 1; i < count; ++i) {
    ring.push_back(wedges_[i - 1].previous);
    bring(i, ring[i]);
  }
  if (wedges_.back().previous != ring[0]) ring.push_back(wedges_.back().previous);

  const int size = count_of(ring);
  radii_.assign(size, 0.0);
  angles_.resize(count);
  area_ = total_angle_ = 0.0;
  for (int i = 0; i < count; ++i) {
    const Shape& shape = level.shapes[corners[i] / 3];
    const int k = corners[i] % 3;
    const float rim = shape.side[k], first = shape.side[(k + 2) % 3], second = shape.side[(k + 1) % 3];
    radii_[i] += first / 2;  // two faces may disagree about a side; take their mean
    radii_[i + 1 == size ? 0 : i + 1] += second / 2;
    const float cosine = (first * first + second * second - rim * rim) / (2 * first * second);
    angles_[i] = portable_acos(std::clamp(cosine, -1.f, 1.f));
    total_angle_ += angles_[i];
    area_ += shape.area;
  }
  if (on_border()) radii_.front() *= 2, radii_.back() *= 2;
  const double stretch = on_border() ? std::min(1.0, 1.9 * kPi / total_angle_) : 2 * kPi / total_angle_;
  points_.resize(size);
  half_turns_.resize(count);
  for (int i = 0; i < count; ++i) half_turns_[i] = portable_cos_sin(std::min(angles_[i] * stretch / 2, kPi));
  Vec2 heading(1, 0);
  for (int i = 0; i < size; ++i) {
    points_[i] = radii_[i] * heading;
    if (i == count) break;
    const double c = square(half_turns_[i].x()) - square(half_turns_[i].y()), s = 2 * half_turns_[i].prod();
    heading = Vec2(heading.x() * c - heading.y() * s, heading.x() * s + heading.y() * c);
  }
}

// visit(i, j, twice_area) for each triangle (hub, i, j) of the fan.
template <class Visit>
void Star::for_fan(int hub, const Visit& visit) const {
  const int size = count_of(ring);
  const auto after = [size](int i) { return i + 1 == size ? 0 : i + 1; };
  for (int i = after(hub), j = after(i); j != hub; i = j, j = after(j)) {
    const Vec2 a = points_[i] - points_[hub], b = points_[j] - points_[hub];
    visit(i, j, a.x() * b.y() - a.y() * b.x());
  }
}

bool Star::repeats_an_edge(const Level& level, int hub) const {
  const int size = count_of(ring);
  if (on_border() && size > 2 && joined(level, ring.front(), ring.back())) return true;
  for (int other = hub + 2; other < hub + size - 1; ++other) {
    if (joined(level, ring[hub], ring[other < size ? other : other - size])) return true;
  }
  return false;
}

std::pair<int, double> Star::best_hub(const Level& level) {
  const int size = count_of(ring);
  qualities_.assign(size, -kInfinity);
  for (int hub = 0; hub < size; hub += on_border() ? size - 1 : 1) {
    double worst = 1.0;
    for_fan(hub, [&](int i, int j, double twice_area) {
      const double squares = (points_[i] - points_[hub]).squaredNorm() +
                             (points_[j] - points_[hub]).squaredNorm() +
                             (points_[i] - points_[j]).squaredNorm();
      worst = std::min(worst, 2 * std::sqrt(3.0) * twice_area / squares);
    });
    qualities_[hub] = worst;
  }
  std::pair<int, double> best;
  do {
    const auto found = std::max_element(qualities_.begin(), qualities_.end());
    best = {*found > -kInfinity ? int(found - qualities_.begin()) : -1, std::exchange(*found, -kInfinity)};
  } while (best.first >= 0 && repeats_an_edge(level, best.first));
  // The corners of the outline, and the tips of cuts, should be the last to go.
  if (on_border()) best.second = std::min(best.second, 1 - std::abs(total_angle_ - kPi) / (0.8 * kPi));
  return best;
}

double Star::worst_quality(const Level& level) const {
  double worst = 1.0;
  for (const int corner : corners) {
    const auto& [side, area] = level.shapes[corner / 3];
    worst =
        std::min(worst, 4 * std::sqrt(3.0) * area / (square(side[0]) + square(side[1]) + square(side[2])));
  }
  return worst;
}

void Star::fill(int hub, Faces& faces, std::vector<Shape>& shapes) const {
  int used = 0;
  double area = 0.0;
  for_fan(hub, [&](int i, int j, double) {
    const int face = corners[used++] / 3;
    const double a = (points_[i] - points_[j]).norm(), b = (points_[j] - points_[hub]).norm();
    const double c = (points_[i] - points_[hub]).norm();
    faces.row(face) << ring[hub], ring[i], ring[j];
    shapes[face] = Shape::with_slack(a, b, c, kFanSlack * (a + b + c) / 3);
    area += shapes[face].area;
  });
  const float growth = float(std::sqrt(area_ / area));  // laying a cone or saddle flat changed its area
  for (int i = 0; i < used && !on_border(); ++i) {
    Shape& shape = shapes[corners[i] / 3];
    for (float& side : shape.side) side *= growth;
    shape.area *= float(area_ / area);
  }
  for (int i = used; i < count_of(corners); ++i) faces(corners[i] / 3, 0) = -1;
}

void Star::write_weights(float* weights) const {
  const int size = count_of(ring);
  std::fill_n(weights, size, 0.0f);
  if (on_border()) {
    weights[0] = float(radii_.back());
    weights[size - 1] = float(radii_.front());
  }
  for (int i = 0; i < size && !on_border(); ++i) {
    const double half_tangent = half_turns_[i].x() > 0.07 ? half_turns_[i].y() / half_turns_[i].x() : 14.0;
    for (const int end : {i, i + 1 == size ? 0 : i + 1}) weights[end] += float(half_tangent / radii_[end]);
  }
  const float total = std::accumulate(weights, weights + size, 0.0f);
  for (int i = 0; i < size; ++i) weights[i] /= total;
}

}  // namespace brainform::morph
