#include "bindings/srep_arrays.h"
#include "srep/curvature.h"
#include "srep/curvature_flow.h"
#include "srep/newuoa.h"
#include "srep/refine_spokes.h"
#include "srep/spline_warp.h"

namespace brainform::srep_binding {

void bind_liu2021(py::module_& module) {
  module.def("curvature_flow", [](const SurfaceArrays& surface, bool conformal, double time_step, int steps,
                                  double tolerance, const py::object& runtime) {
    const CurvatureFlow flow = call(runtime, [&](Task& task) {
      return curvature_flow(mesh_from(surface), {conformal, time_step, steps, tolerance}, task);
    });
    const Ellipsoid& e = flow.ellipsoid;
    return std::make_tuple(flow.frames, flow.residuals, Values(e.centre), Points(e.axes), Values(e.radii));
  });
  module.def("carry_along", [](const std::vector<Points>& frames, const Points& points, int landmarks,
                               const py::object& runtime) {
    return call(runtime, [&](Task& task) { return carry_along(frames, points, landmarks, task); });
  });
  module.def("penalties", [](const SurfaceArrays& surface, double blur, const SRepArrays& srep, int level,
                             const py::object& runtime) {
    return call(runtime, [&](Task& task) -> Values {
      const Boundary boundary = boundary_from(surface, blur);
      return Penalties(boundary, level).of_srep(srep_from(srep), task);
    });
  });
  module.def("refine_spokes", [](const SurfaceArrays& surface, double blur, const SRepArrays& srep,
                                 const std::array<double, 3>& weights, int level, const py::object& runtime) {
    return arrays_from(call(runtime, [&](Task& task) {
      return refine_spokes(boundary_from(surface, blur), srep_from(srep), Vec3(weights.data()), level, task);
    }));
  });
  module.def("refine_fold", [](const SurfaceArrays& surface, double blur, const SRepArrays& srep,
                               const py::object& runtime) {
    return arrays_from(call(runtime, [&](Task&) {
      const Mesh mesh = mesh_from(surface);
      const Points normals = blurred_normals(mesh, blur);
      return refine_fold({mesh, normals}, principal_curvatures(mesh, normals).col(0), srep_from(srep));
    }));
  });
  // For comparison with other implementations.
  module.def("newuoa", [](const py::function& f, const Values& start, double first_radius, double last_radius,
                          int evaluations) {
    const Minimum found = newuoa([&](const Values& x) { return f(Values(x)).cast<double>(); }, start,
                                 {first_radius, last_radius, evaluations});
    return std::make_tuple(found.x, found.value, found.evaluations);
  });
}

}  // namespace brainform::srep_binding
