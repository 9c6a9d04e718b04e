// Adjacency in a triangle mesh. Corner 3f + k is vertex k of face f, and names the half-edge that leaves it
// for the face's next vertex.
#pragma once

#include <algorithm>

#include "core/types.h"

namespace brainform {

// A list of integers for each row, stored end to end.
struct Lists {
  struct Row {
    const int *first, *last;
    const int* begin() const { return first; }
    const int* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
    int operator[](int k) const { return first[k]; }
  };
  std::vector<int> start{0}, items;

  int size() const { return count_of(start) - 1; }
  Row operator[](int row) const { return {items.data() + start[row], items.data() + start[row + 1]}; }
};

// The faces at each vertex, as their other two corners, anticlockwise. Quicker to walk than corners.
struct Fans {
  struct Wedge {
    int next, previous;
  };
  struct Fan {
    const Wedge *first, *last;
    const Wedge* begin() const { return first; }
    const Wedge* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
  };
  std::vector<int> start{0};
  std::vector<Wedge> wedges;

  Fan operator[](int vertex) const {
    return {wedges.data() + start[vertex], wedges.data() + start[vertex + 1]};
  }
};

// On a manifold, each neighbour of an inner vertex is once next and once previous.
inline bool is_closed(Fans::Fan fan) {
  int unpaired = 0;
  for (const auto [next, previous] : fan) unpaired ^= next ^ previous;
  return unpaired == 0;
}

// Whether the edge to the wedge's next vertex has no other face.
inline bool leaves_on_border(Fans::Fan fan, const Fans::Wedge& wedge) {
  return std::none_of(fan.begin(), fan.end(),
                      [&](const Fans::Wedge& other) { return other.previous == wedge.next; });
}

inline int next_corner(int corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }
inline int previous_corner(int corner) { return corner % 3 == 0 ? corner + 2 : corner - 1; }

// For each value below `rows`, the positions in keys[0, count) that hold it, ascending.
Lists group_positions(const int* keys, int count, int rows);

// The corners at each vertex; corner / 3 is the face.
Lists vertex_corners(const Faces& faces, int vertex_count);

// In the order of vertex_corners.
Fans vertex_fans(const Faces& faces, int vertex_count);

// Each vertex's neighbours, ascending.
Lists vertex_neighbours(const Faces& faces, int vertex_count);

// For each half-edge, the one that runs the other way, or -1 on a border.
std::vector<int> twin_half_edges(const Faces& faces, int vertex_count);

}  // namespace brainform
