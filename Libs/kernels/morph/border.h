// Keeps a flat map's outline from crossing itself. With no folded triangle, a simple outline makes the
// map one-to-one (Lipman 2014), so the two sides of a cut cannot overlap.
#pragma once

#include "morph/hierarchy.h"
#include "morph/space.h"

namespace brainform::morph {

struct Segment {
  int from, to;
  float rest_length;
};

// The edges that have one face.
std::vector<Segment> border_segments(const Level& level);

// The repulsion between two segments in the plane z = 0: infinite if they cross. Adds to `gradient`, if
// given.
double contact_energy(const Segment& a, const Segment& b, const Values& x, Values* gradient);

// Repels parts of the outline that come within half an edge of each other, and adds to `gradient`.
// Infinite if the outline crosses itself.
double border_energy(const std::vector<Segment>& border, const Values& x, Values& gradient);

}  // namespace brainform::morph
