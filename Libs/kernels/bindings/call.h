// What every binding shares. The bindings compile as one unit, so their file-local names must differ.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

namespace py = pybind11;

using SurfaceArrays = std::pair<Points, Faces>;

inline Mesh mesh_from(const SurfaceArrays& arrays) { return checked_mesh(arrays.first, arrays.second); }

// Runs kernel(task) without the GIL. `runtime` gives the thread count and takes progress reports;
// Ctrl-C, or an exception from its `report`, stops the kernel and reaches the caller.
template <class Kernel>
auto call(const py::object& runtime, const Kernel& kernel) {
  const int threads = runtime.attr("threads").cast<int>();
  const py::object report = runtime.attr("report");
  const py::gil_scoped_release unlocked;
  Task task(threads, [&report](const std::string& stage, double fraction) {
    const py::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!stage.empty()) report(stage, fraction);
  });
  return kernel(task);
}

void bind_mesh(py::module_ module);
void bind_morph(py::module_ module);
void bind_srep(py::module_ module);
void bind_depth(py::module_ module);
void bind_hemo(py::module_ module);
void bind_stats(py::module_ module);

}  // namespace brainform
