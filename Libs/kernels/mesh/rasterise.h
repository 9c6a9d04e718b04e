// A depth-buffered orthographic view of a mesh, so that pictures need no display.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

struct Raster {
  Indices faces;   // (height * width): the face seen at each pixel, or -1
  Points weights;  // (height * width, 3): the pixel's barycentric weights in that face
};

// Vertices are (column, row, nearness), with pixel centres at whole numbers.
Raster rasterise(const Mesh& mesh, int width, int height, Task& task);

}  // namespace brainform
