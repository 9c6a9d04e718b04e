#include "bindings/call.h"
#include "mesh/rasterise.h"
#include "mesh/topology.h"
#include "mesh/triangle_tree.h"

namespace brainform {

void bind_mesh(py::module_ module) {
  module.def("area_vectors", [](Points vertices, Faces faces) {
    const Mesh mesh = checked_mesh(std::move(vertices), std::move(faces));
    Points vectors(mesh.face_count(), 3);
    for (int face = 0; face < mesh.face_count(); ++face) vectors.row(face) = mesh.area_vector(face);
    return vectors;
  });

  module.def("vertex_normals", [](const Points& vertices, const Faces& faces) {
    return vertex_normals(checked_mesh(vertices, faces));
  });

  module.def("survey_topology", [](const Points& vertices, const Faces& faces) {
    const Topology found = survey_topology(faces, checked_mesh(vertices, faces).vertex_count());
    return std::make_tuple(found.piece, found.flip, found.border, found.crowded, found.pinched,
                           found.edge_count);
  });

  module.def("closest_points", [](const Points& vertices, const Faces& faces, const Points& queries,
                                  const py::object& runtime) {
    require(queries.allFinite(), "the query points must be finite");
    return call(runtime, [&](Task& task) {
      const TriangleTree tree(checked_mesh(vertices, faces));
      Indices found(queries.rows());
      Points weights(queries.rows(), 3);
      task.for_each(count_of(found), 256, [&](int i) {
        const SurfacePoint foot = tree.closest(queries.row(i));
        found[i] = foot.face;
        weights.row(i) = foot.weights;
      });
      return std::make_pair(std::move(found), std::move(weights));
    });
  });

  module.def("rasterise", [](const Points& vertices, const Faces& faces, int width, int height,
                             const py::object& runtime) {
    return call(runtime, [&](Task& task) {
      Raster raster = rasterise(checked_mesh(vertices, faces), width, height, task);
      return std::make_pair(std::move(raster.faces), std::move(raster.weights));
    });
  });
}

}  // namespace brainform
