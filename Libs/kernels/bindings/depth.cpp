#include "bindings/call.h"

namespace brainform {

void bind_depth(py::module_) {}

}  // namespace brainform
