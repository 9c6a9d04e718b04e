#include "bindings/call.h"
#include "stats/enhance.h"

namespace brainform {

void bind_stats(py::module_ module) {
  module.def("enhance_clusters", [](const Table& heights, const Indices& ends, const Values& sizes,
                                    double exponent, const py::object& runtime) {
    return call(runtime, [&](Task& task) { return enhance_clusters(heights, ends, sizes, exponent, task); });
  });
}

}  // namespace brainform
