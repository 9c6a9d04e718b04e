// Connected components, by union-find.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/types.h"
#include "mesh/prefetch.h"

namespace brainform {

class Pieces {
 public:
  explicit Pieces(int items) : parent_(items), count_(items) { std::iota(parent_.begin(), parent_.end(), 0); }

  // The components of the vertices that faces join.
  Pieces(const Eigen::Ref<const Faces>& faces, int vertex_count) : Pieces(vertex_count) {
    for (int face = 0; face < faces.rows() && count_ > 1; ++face) {
      prefetch_corners(faces, face, parent_.data());
      for (int k = 1; k < 3; ++k) join(faces(face, 0), faces(face, k));
    }
  }

  void join(int a, int b) {
    const int one = root(a), other = root(b);
    count_ -= one != other;
    parent_[std::max(one, other)] = std::min(one, other);
  }

  int count() const { return count_; }

  // Each item's piece, from 0 in the order of their first items.
  Indices numbers() const {
    Indices numbers(parent_.size());
    for (int item = 0, next = 0; item < count_of(parent_); ++item) {  // parents come first
      numbers[item] = parent_[item] == item ? next++ : numbers[parent_[item]];
    }
    return numbers;
  }

 private:
  int root(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

  std::vector<int> parent_;
  int count_;
};

}  // namespace brainform
