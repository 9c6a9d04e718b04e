#include "srep/spline_warp.h"

namespace brainform {
namespace {

// Each is the vertex furthest from those before it.
std::vector<int> spread_out(const Points& vertices, int count) {
  Values gaps = (vertices.rowwise() - vertices.colwise().mean()).rowwise().squaredNorm();
  std::vector<int> chosen;
  for (int next = 0; count_of(chosen) < count && gaps.maxCoeff(&next) > 0;) {
    const Values own = (vertices.rowwise() - vertices.row(next)).rowwise().squaredNorm();
    gaps = chosen.empty() ? own : Values(gaps.cwiseMin(own));
    chosen.push_back(next);
  }
  return chosen;
}

// Gaussian elimination with row exchanges, on a square system followed by its three right-hand sides.
Points solve(Table system) {
  const int size = static_cast<int>(system.rows());
  for (int k = 0; k < size; ++k) {
    int pivot = 0;
    require(system.col(k).tail(size - k).cwiseAbs().maxCoeff(&pivot) > 1e-13,
            "the landmarks must not lie in a plane");
    system.row(k).swap(system.row(k + pivot));
    const int rest = size + 3 - k;
    system.row(k).tail(rest) /= double{system(k, k)};
    for (int i = k + 1; i < size; ++i)
      system.row(i).tail(rest) -= double{system(i, k)} * system.row(k).tail(rest);
  }
  Points solution = system.rightCols(3);
  for (int k = size - 1; k >= 0; --k) {
    for (int j = k + 1; j < size; ++j) solution.row(k) -= system(k, j) * solution.row(j);
  }
  return solution;
}

// In three dimensions the spline is an affine map plus a weighted sum of distances from the landmarks.
struct Spline {
  Points landmarks, weights;

  Values basis(const Vec3& point) const {
    Values row(landmarks.rows() + 4);
    row << -(landmarks.rowwise() - point.transpose()).rowwise().norm(), 1, point;
    return row;
  }
};

Spline fit_spline(const Points& from, const Points& to, int count) {
  constexpr double kSmoothing = 1e-6;  // for landmarks that the flow has brought together
  const std::vector<int> chosen = spread_out(to, count);
  const int n = count_of(chosen);
  Spline spline{Points(n, 3), {}};
  for (int k = 0; k < n; ++k) spline.landmarks.row(k) = from.row(chosen[k]);
  Table system = Table::Zero(n + 4, n + 7);
  for (int k = 0; k < n; ++k) {
    system.row(k) << spline.basis(from.row(chosen[k])).transpose(), to.row(chosen[k]) - from.row(chosen[k]);
    system(k, k) = kSmoothing;
    for (int j = n; j < n + 4; ++j) system(j, k) = system(k, j);
  }
  spline.weights = solve(std::move(system));
  return spline;
}

}  // namespace

Points carry_along(const std::vector<Points>& frames, Points points, int landmarks, Task& task) {
  require(!frames.empty() && landmarks >= 4 && landmarks <= 4096 && points.allFinite(),
          "give a frame, 4 to 4096 landmarks and finite points");
  for (const Points& frame : frames) {
    require(frame.rows() == frames[0].rows() && frame.rows() >= 4 && frame.allFinite(),
            "the frames must be finite and of one size");
  }
  task.stage("carrying the s-rep back");
  std::vector<Spline> splines(frames.size() - 1);
  task.for_each(count_of(splines), 1, [&](int k) {
    splines[k] = fit_spline(frames[k], frames[k + 1], landmarks);
    task.progress(1.0 * k / count_of(splines));
  });
  task.for_each(static_cast<int>(points.rows()), 32, [&](int i) {
    for (const Spline& spline : splines)
      points.row(i) += spline.basis(points.row(i)).transpose().lazyProduct(spline.weights);
  });
  return points;
}

}  // namespace brainform
