#include "bindings/call.h"

namespace brainform {

void bind_hemo(py::module_) {}

}  // namespace brainform
