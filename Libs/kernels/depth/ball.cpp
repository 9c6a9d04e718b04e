#include "depth/ball.h"

namespace brainform::depth {
namespace {

constexpr int kMostContacts = 10, kMaxContactQueries = 60;

struct Contacts {
  int vertices[kMostContacts] = {}, count = 0;

  explicit Contacts(const Ball& ball) {
    for (const int vertex : ball.contacts) {
      if (vertex >= 0) vertices[count++] = vertex;
    }
  }

  void sort_nearest_first(const std::vector<Vec3f>& points, const Vec3f& centre) {
    const auto squared = [&](int k) { return (points[vertices[k]] - centre).squaredNorm(); };
    for (int k = 1; k < count; ++k) {
      for (int j = k; j > 0 && squared(j) < squared(j - 1); --j) std::swap(vertices[j], vertices[j - 1]);
    }
  }
};

struct HalfSpace {  // allows the moves with normal . move >= offset, which always include standing still
  Vec3 normal;
  double offset;
  double shortfall(const Vec3& move) const { return offset - normal.dot(move); }
};

// The feasible move that is nearest to `wanted`, by Seidel's incremental algorithm. When a constraint is
// violated, the answer lies on its plane, which leaves the same problem among the earlier constraints in one
// dimension fewer.
Vec3 allowed_move(const Vec3& wanted, const HalfSpace* half_spaces, int count) {
  constexpr double kTiny = 1e-9;
  Vec3 move = wanted;
  for (int i = 0; i < count; ++i) {
    if (half_spaces[i].shortfall(move) < kTiny) continue;
    const Vec3 on_plane = move = wanted + half_spaces[i].shortfall(wanted) * half_spaces[i].normal;
    for (int j = 0; j < i; ++j) {
      if (half_spaces[j].shortfall(move) < kTiny) continue;
      const Vec3 along = half_spaces[i].normal.cross(half_spaces[j].normal),
                 across = along.cross(half_spaces[i].normal);
      if (along.squaredNorm() < 1e-14) return Vec3::Zero();
      move = on_plane + half_spaces[j].shortfall(on_plane) / along.squaredNorm() * across;
      for (int k = 0; k < j; ++k) {
        if (half_spaces[k].shortfall(move) < kTiny) continue;
        if (std::abs(half_spaces[k].normal.dot(along)) < 1e-14) return Vec3::Zero();
        move += half_spaces[k].shortfall(move) / half_spaces[k].normal.dot(along) * along;
      }
    }
  }
  return move;
}

// Each contact keeps the centre out of a sphere. Its tangent plane stands in for it, which errs on the safe
// side, and is drawn afresh for each pass.
Vec3f advance(const BallRoller& roller, const Contacts& contacts, Vec3f centre, const Vec3f& target,
              int passes) {
  double left = roller.stride;
  for (int pass = 0; pass < passes; ++pass) {
    HalfSpace half_spaces[kMostContacts];
    for (int k = 0; k < contacts.count; ++k) {
      const Vec3 arm = (centre - roller.points[contacts.vertices[k]]).cast<double>();
      const double length = arm.norm();
      half_spaces[k] = {arm * (1 / length), std::min(roller.radius - length, 0.0)};
    }
    const Vec3 move = allowed_move((target - centre).cast<double>(), half_spaces, contacts.count);
    const double length = move.norm();
    centre += (length > left ? left / length * move : move).cast<float>();
    left -= length;
    if (left <= 0 || square(length) < roller.radius * roller.tolerance) break;
  }
  return centre;
}

}  // namespace

float BallRoller::expected_gain(const Ball& ball, const Vec3f& target) const {
  return (ball.centre - target).norm() -
         (advance(*this, Contacts(ball), ball.centre, target, 1) - target).norm();
}

Ball BallRoller::slide(const Ball& ball, const Vec3f& target) const {
  Contacts contacts(ball);
  Ball rest{ball.centre};
  for (int look = 0; look < kMaxContactQueries; ++look) {
    const Vec3f tried = advance(*this, contacts, rest.centre, target, 3);
    if (!((rest.centre - target).norm() - (tried - target).norm() > 0.5f * tolerance)) break;
    const int penetrating = tree.nearest(tried, radius - tolerance);
    if (penetrating < 0) {
      rest.centre = tried;
      continue;
    }
    if (contacts.count == kMostContacts) {
      contacts.sort_nearest_first(points, tried);
      --contacts.count;
    }
    std::copy_backward(contacts.vertices, contacts.vertices + contacts.count,
                       contacts.vertices + contacts.count + 1);
    contacts.vertices[0] = penetrating;
    ++contacts.count;
  }
  contacts.sort_nearest_first(points, rest.centre);
  std::copy_n(contacts.vertices, std::min(contacts.count, 3), rest.contacts.begin());
  return rest;
}

}  // namespace brainform::depth
