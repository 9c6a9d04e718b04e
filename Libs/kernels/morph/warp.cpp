#include "morph/warp.h"

#include "core/lbfgs.h"
#include "morph/preconditioner.h"
#include "morph/triangle_energy.h"

namespace brainform::morph {
namespace {

constexpr int kIterations = 60;

// Looks up a feature along rays from the centre, walking from the face that each ray last met.
class Lookup {
 public:
  Lookup(const Mesh& sphere, const Lists& corners)
      : sphere_(sphere), twins_(twin_half_edges(sphere.faces, sphere.vertex_count())) {
    for (int vertex = 0; vertex < sphere.vertex_count(); ++vertex) face_.push_back(corners[vertex][0] / 3);
  }

  // The value at `point`, which is ray number `ray`, and its gradient.
  double sample(const double* feature, int ray, const Vec3& point, Vec3& slope) {
    int& face = face_[ray];
    Eigen::Matrix3d planes = Eigen::Matrix3d::Zero();
    Vec3 weights = Vec3::Ones();
    for (int walked = 0; walked < sphere_.face_count(); ++walked) {
      for (int k = 0; k < 3; ++k)
        planes.row(k) = sphere_.corner(face, (k + 1) % 3).cross(sphere_.corner(face, (k + 2) % 3));
      weights = planes * point;
      int outside = 0;
      if (weights.minCoeff(&outside) >= -1e-15) break;
      face = twins_[3 * face + (outside + 1) % 3] / 3;
    }
    const Vec3 values(feature[sphere_.faces(face, 0)], feature[sphere_.faces(face, 1)],
                      feature[sphere_.faces(face, 2)]);
    const double value = values.dot(weights) / weights.sum();
    slope = planes.transpose() * (values.array() - value).matrix() / weights.sum();
    return value;
  }

 private:
  const Mesh& sphere_;
  std::vector<int> twins_, face_;
};

}  // namespace

Points warp_sphere(const Mesh& sphere, const Table& moving, const Table& fixed, double stiffness,
                   Task& task) {
  const int count = sphere.vertex_count(), stages = int(moving.rows());
  require(moving.cols() == count && fixed.cols() == count && fixed.rows() == stages,
          "the features do not fit the mesh");
  require(sphere.face_count() == 2 * count - 4 && stiffness > 0,
          "a closed sphere and a positive stiffness are needed");
  const Hierarchy levels = build_hierarchy(sphere, task);
  task.stage("Aligning");
  const Space space{Space::kSphere, 1.0};
  const Stiffness elastic{stiffness, stiffness};
  const Values areas = vertex_areas(sphere);
  TriangleEnergy triangles(levels[0], space, elastic);
  Lookup lookup(sphere, levels[0].corners);
  Values x = Values::Map(sphere.vertices.data(), 3 * count);
  for (int stage = 0; stage < stages; ++stage) {
    Preconditioner preconditioner(levels, 0, [&](int level) {
      std::vector<float> diagonal =
          level == 0 ? triangles.diagonal(x, task) : resting_diagonal(levels[level], elastic);
      for (float& entry : diagonal)
        entry += 300.0f / float(levels[level].vertex_count());  // the features' share
      return diagonal;
    });
    LbfgsProblem problem;
    problem.energy = [&](const Values& at, Values& gradient) {
      const double stretching = triangles.evaluate(at, gradient, task);
      if (!std::isfinite(stretching)) return stretching;
      return stretching + task.sum(count, 1024, [&](int begin, int end) {
        double sum = 0.0;
        for (int vertex = begin; vertex < end; ++vertex) {
          Vec3 slope;
          const double error =
              lookup.sample(&fixed(stage, 0), vertex, point_of(at, vertex), slope) - moving(stage, vertex);
          sum += areas[vertex] * square(error);
          point_of(gradient, vertex) = space.tangent(
              point_of(at, vertex), point_of(gradient, vertex) + 2 * areas[vertex] * error * slope);
        }
        return sum;
      });
    };
    problem.precondition = [&](const Values& gradient, Values& solved) {
      preconditioner.apply(gradient, solved, task);
    };
    problem.retract = [&](Values& at) { space.retract_all(count, at, task); };
    LbfgsSettings settings;
    settings.iterations = kIterations;
    settings.first_move = 0.005;
    settings.largest_move = 0.05;
    settings.progress_from = double(stage) / stages;
    settings.progress_to = double(stage + 1) / stages;
    minimise_lbfgs(problem, settings, x, task);
  }
  return Points::Map(x.data(), count, 3);
}

}  // namespace brainform::morph
