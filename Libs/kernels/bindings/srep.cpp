#include "bindings/call.h"

namespace brainform {

void bind_srep(py::module_) {}

}  // namespace brainform
