#include "bindings/srep_arrays.h"
#include "srep/crossing.h"
#include "srep/curvature.h"
#include "srep/refine.h"

namespace brainform::srep_binding {
namespace {

FitWeights fit_weights_from(const std::array<double, 11>& w) {
  for (const double weight : w) require(weight >= 0 && weight < kInfinity, "weights must not be negative");
  return {w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10]};
}

void bind_default_fit(py::module_& module) {
  module.def("slow_modes", [](const SurfaceArrays& surface, const py::object& runtime) {
    const SlowModes modes = call(runtime, [&](Task& task) { return slow_modes(mesh_from(surface), task); });
    return std::make_pair(modes.basis, modes.laplacian);
  });
  module.def("refine", [](const SurfaceArrays& surface, double blur, const SRepArrays& start,
                          const std::array<double, 11>& weights, const py::object& runtime) {
    return arrays_from(call(runtime, [&](Task& task) {
      return refine(boundary_from(surface, blur), srep_from(start), fit_weights_from(weights), task);
    }));
  });
  // For checking the gradient: the energy and its gradient once the distinct bases and tips are moved.
  module.def("fit_energy", [](const SurfaceArrays& surface, const SRepArrays& start,
                              const std::array<double, 11>& weights, const Points& moves,
                              const py::object& runtime) {
    return call(runtime, [&](Task& task) {
      const Boundary boundary = boundary_from(surface, 0.0);
      const FitEnergy energy(boundary, srep_from(start), task);
      require(moves.rows() == energy.start().rows() && moves.allFinite(), "give a finite move for each node");
      NormalEquations sum = energy.blank_equations();
      energy.evaluate(energy.start() + moves, fit_weights_from(weights), sum, task);
      return std::make_pair(sum.energy(), sum.gradient());
    });
  });
}

void bind_srep_geometry(py::module_& module) {
  module.def("interpolate", [](const SRepArrays& srep, int level, const py::object& runtime) {
    return arrays_from(call(runtime, [&](Task& task) { return interpolate(srep_from(srep), level, task); }));
  });
  module.def("principal_curvatures", [](const SurfaceArrays& surface, const py::object& runtime) {
    return call(runtime, [&](Task&) {
      const Mesh mesh = mesh_from(surface);
      return principal_curvatures(mesh, vertex_normals(mesh));
    });
  });
  module.def("crossed_parts", [](const SRepArrays& srep, int level, const py::object& runtime) {
    return call(runtime, [&](Task&) { return crossed_parts(srep_from(srep), level); });
  });
  module.def("signed_distances",
             [](const SurfaceArrays& surface, const Points& queries, const py::object& runtime) {
               require(queries.allFinite(), "the query points must be finite");
               return call(runtime, [&](Task& task) {
                 const Mesh mesh = mesh_from(surface);
                 const Boundary boundary(mesh, vertex_normals(mesh));
                 Values distances(queries.rows());
                 Points normals(queries.rows(), 3);
                 task.for_each(count_of(distances), 512, [&](int i) {
                   const Boundary::Foot foot = boundary.foot(queries.row(i));
                   distances[i] = foot.distance;
                   normals.row(i) = boundary.normal(foot).direction;
                 });
                 return std::make_pair(std::move(distances), std::move(normals));
               });
             });
}

}  // namespace

}  // namespace brainform::srep_binding

void brainform::bind_srep(py::module_ module) {
  srep_binding::bind_default_fit(module);
  srep_binding::bind_srep_geometry(module);
  srep_binding::bind_liu2021(module);
}
