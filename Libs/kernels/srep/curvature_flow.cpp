#include "srep/curvature_flow.h"

#include <Eigen/Eigenvalues>

#include "srep/diffusion.h"

namespace brainform {
namespace {

double volume_of(const Ellipsoid& e) { return 4 * kPi / 3 * e.radii.prod(); }

// From the solid's moments, summed over the tetrahedra that the faces make with a point near its centre.
Ellipsoid best_ellipsoid(const Mesh& mesh) {
  const Vec3 origin = mesh.vertices.colwise().mean();
  double volume = 0.0;
  Vec3 first = Vec3::Zero();
  Eigen::Matrix3d second = Eigen::Matrix3d::Zero(), arms;
  for (int face = 0; face < mesh.face_count(); ++face) {
    for (int k = 0; k < 3; ++k) arms.col(k) = mesh.corner(face, k) - origin;
    const double part = arms.determinant() / 6;
    const Vec3 sum = arms.rowwise().sum();
    volume += part, first += part / 4 * sum;
    second += part / 20 * (arms * arms.transpose() + sum * sum.transpose());
  }
  first /= volume;
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> moments;
  moments.computeDirect(second / volume - first * first.transpose());
  Ellipsoid e{origin + first, moments.eigenvalues().reverse().cwiseSqrt(),
              moments.eigenvectors().transpose().colwise().reverse()};
  e.axes.row(2) = e.axes.row(0).cross(e.axes.row(1));
  e.radii *= std::cbrt(volume / volume_of(e));
  return e;
}

// The symmetric map that makes the ellipsoid from the ball of its volume.
Eigen::Matrix3d stretch(const Ellipsoid& e) {
  return e.axes.transpose() * (e.radii / std::cbrt(e.radii.prod())).asDiagonal() * e.axes;
}

// The root mean square over the surface of its distance from the ellipsoid, to first order.
double residual(const Mesh& mesh, const Ellipsoid& e) {
  const Values areas = vertex_areas(mesh);
  double sum = 0.0;
  for (int i = 0; i < mesh.vertex_count(); ++i) {
    const Vec3 round = (e.axes * (mesh.point(i) - e.centre)).cwiseQuotient(e.radii);
    sum += areas[i] * square(round.norm() - 1) / round.normalized().cwiseQuotient(e.radii).squaredNorm();
  }
  return std::sqrt(sum / areas.sum());
}

// Faces that turn over within one step mark a singularity. A few slivers may do so harmlessly.
bool pinches(const Mesh& before, const Mesh& after) {
  int turned = 0;
  for (int face = 0; face < before.face_count(); ++face)
    turned += before.area_vector(face).dot(after.area_vector(face)) <= 0;
  return turned > 4 + before.face_count() / 200;
}

// The flow shrinks an object's ends to specks, which no spoke would be carried back to. Sliding the vertices
// along the surface, down the gradient of a potential, gives each its share of the area again and leaves the
// shape as it is.
void restore_areas(Mesh& mesh, const Values& shares, Diffusion& diffusion) {
  constexpr double kLongTime = 1e3, kRate = 0.5;
  const double area = total_area(mesh);
  diffusion.prepare(mesh, mesh, kLongTime * area);
  const Values excess = (1 - area * shares.array() / diffusion.areas().array()).max(-1.0);
  const Table potential =
      kRate * kLongTime * area * diffusion.step(excess.array() - excess.dot(diffusion.areas()) / area);
  Points slides = Points::Zero(mesh.vertex_count(), 3);
  for (int face = 0; face < mesh.face_count(); ++face) {
    Vec3 across = Vec3::Zero();
    for (int k = 0; k < 3; ++k)
      across += potential(mesh.faces(face, k), 0) *
                (mesh.corner(face, (k + 2) % 3) - mesh.corner(face, (k + 1) % 3));
    for (int k = 0; k < 3; ++k)
      slides.row(mesh.faces(face, k)) += mesh.area_vector(face).normalized().cross(across) / 6;
  }
  const Points normals = vertex_normals(mesh);
  for (int i = 0; i < mesh.vertex_count(); ++i) {
    mesh.vertices.row(i) +=
        (slides.row(i) - slides.row(i).dot(normals.row(i)) * normals.row(i)) / diffusion.areas()[i];
  }
}

}  // namespace

CurvatureFlow curvature_flow(const Mesh& mesh, const FlowSettings& settings, Task& task) {
  require(settings.time_step > 0 && settings.time_step < kInfinity && settings.steps >= 0 &&
              settings.tolerance >= 0,
          "the flow needs a positive time step, and no negative count or tolerance");
  require(1.0 * settings.steps * mesh.vertex_count() < 1e8, "the flow's frames would be too large");
  task.stage("flowing to an ellipsoid");
  const Ellipsoid first = best_ellipsoid(mesh);
  require(first.radii.allFinite() && first.radii[2] > 0, "the surface must be wound outward round a volume");
  CurvatureFlow flow{{mesh.vertices}, {residual(mesh, first)}, first};
  const Values shares = vertex_areas(mesh) / total_area(mesh);
  const auto as_ball = [&](const Mesh& each, const Ellipsoid& e) {
    return Mesh{(each.vertices.rowwise() - e.centre.transpose()) * stretch(e).inverse(), each.faces};
  };
  const Mesh first_ball = as_ball(mesh, first);
  Diffusion diffusion;
  Mesh now = mesh;
  Ellipsoid e = first;
  int nearest = 0;
  for (int step = 1; step <= settings.steps && flow.residuals.back() > settings.tolerance; ++step) {
    task.progress(1.0 * step / settings.steps);
    const Mesh ball = as_ball(now, e);
    diffusion.prepare(ball, settings.conformal ? first_ball : ball, settings.time_step);
    Mesh next{diffusion.step(ball.vertices) * stretch(e), mesh.faces};
    restore_areas(next, shares, diffusion);
    e = best_ellipsoid(next);
    if (!(e.radii.allFinite() && e.radii[2] > 0) || (!settings.conformal && pinches(now, next))) break;
    const Eigen::Matrix3d back =
        e.axes.transpose() * first.radii.cwiseQuotient(e.radii).asDiagonal() * e.axes;
    now.vertices =
        ((next.vertices.rowwise() - e.centre.transpose()) * back).rowwise() + first.centre.transpose();
    e.centre = first.centre, e.radii = first.radii;
    flow.frames.push_back(now.vertices);
    flow.residuals.push_back(residual(now, e));
    if (flow.residuals.back() < flow.residuals[nearest]) nearest = step, flow.ellipsoid = e;
  }
  flow.frames.resize(nearest + 1);
  flow.residuals.resize(nearest + 1);
  return flow;
}

}  // namespace brainform
