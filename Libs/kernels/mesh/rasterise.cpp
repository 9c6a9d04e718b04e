#include "mesh/rasterise.h"

namespace brainform {

Raster rasterise(const Mesh& mesh, int width, int height, Task& task) {
  require(width > 0 && height > 0 && width <= 16384 && height <= 16384, "the picture's size is out of range");
  Raster raster{Indices::Constant(width * height, -1), Points::Zero(width * height, 3)};
  std::vector<double> nearest(width * height, -kInfinity);
  const auto pixel_in = [](double x, int low, int high) { return int(std::clamp<double>(x, low, high)); };
  task.for_chunks(height, (height + 3) / 4, [&](int top, int bottom, int) {
    for (int face = 0; face < mesh.face_count(); ++face) {
      const Vec3 a = mesh.corner(face, 0), b = mesh.corner(face, 1), c = mesh.corner(face, 2);
      const Vec3 low = a.cwiseMin(b).cwiseMin(c), high = a.cwiseMax(b).cwiseMax(c), ab = b - a, ac = c - a;
      const double area = ab.x() * ac.y() - ab.y() * ac.x();
      if (area == 0) continue;
      const int right = pixel_in(high.x() + 1, 0, width), last = pixel_in(high.y() + 1, top, bottom);
      for (int row = pixel_in(low.y(), top, bottom); row < last; ++row) {
        for (int column = pixel_in(low.x(), 0, width); column < right; ++column) {
          const double x = column - a.x(), y = row - a.y();
          const double u = (x * ac.y() - y * ac.x()) / area, v = (ab.x() * y - ab.y() * x) / area;
          const double nearness = a.z() + u * ab.z() + v * ac.z();
          const int pixel = row * width + column;
          if (std::min({u, v, 1 - u - v}) < -1e-9 || nearness <= nearest[pixel]) continue;
          nearest[pixel] = nearness;
          raster.faces[pixel] = face;
          raster.weights.row(pixel) << 1 - u - v, u, v;
        }
      }
    }
  });
  return raster;
}

}  // namespace brainform
