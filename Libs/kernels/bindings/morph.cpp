#include "bindings/call.h"

namespace brainform {

void bind_morph(py::module_) {}

}  // namespace brainform
