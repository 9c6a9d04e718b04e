// One vertex's triangles laid flat, and the best triangulation of the hole that its removal leaves.
#pragma once

#include "morph/hierarchy.h"

namespace brainform::morph {

class Star {
 public:
  void lay_out(const Level& level, int vertex);

  bool on_border() const { return ring.size() != corners.size(); }
  // The hub whose fan has the best worst triangle, and that triangle's quality: 1 if equilateral, negative
  // if folded. The hub is -1 where every fan would repeat an edge.
  std::pair<int, double> best_hub(const Level& level);
  double worst_quality(const Level& level) const;  // of the star's own triangles
  // Rewrites the star's faces as the hub's fan. Faces left over get -1 for their first vertex.
  void fill(int hub, Faces& faces, std::vector<Shape>& shapes) const;
  // Mean-value coordinates (Floater 2003); on the border, the place between the two ends.
  void write_weights(float* weights) const;

  std::vector<int> corners, ring;  // anticlockwise; corner i's face lies between ring i and ring i + 1

 private:
  using Vec2 = Eigen::Vector2d;
  template <class Visit>
  void for_fan(int hub, const Visit& visit) const;
  bool repeats_an_edge(const Level& level, int hub) const;

  std::vector<Fans::Wedge> wedges_;  // beside `corners`
  std::vector<double> radii_, angles_, qualities_;
  std::vector<Vec2> points_, half_turns_;
  double area_ = 0.0, total_angle_ = 0.0;
};

}  // namespace brainform::morph
