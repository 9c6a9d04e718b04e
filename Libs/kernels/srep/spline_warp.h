// Carrying points along with a deforming surface, by thin-plate splines.
#pragma once

#include "core/task.h"
#include "core/types.h"

namespace brainform {

// Moves `points` by the spline from each frame of matching vertices to the next. Each spline is fitted to at
// most `landmarks` vertices, spread evenly over the frame that it leads to. Frames are of about unit size.
Points carry_along(const std::vector<Points>& frames, Points points, int landmarks, Task& task);

}  // namespace brainform
