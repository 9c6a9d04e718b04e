#include "bindings/call.h"
#include "core/simd.h"

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "BrainForm's C++ kernels. Private: use the functions of the brainform package.";
  module.attr("has_avx2") = brainform::has_avx2;
  brainform::bind_mesh(module.def_submodule("mesh"));
  brainform::bind_morph(module.def_submodule("morph"));
  brainform::bind_srep(module.def_submodule("srep"));
  brainform::bind_depth(module.def_submodule("depth"));
  brainform::bind_hemo(module.def_submodule("hemo"));
  brainform::bind_stats(module.def_submodule("stats"));
}
