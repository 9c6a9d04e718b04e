#include "hemo/potts.h"

namespace brainform::hemo {

// Whether the voxel's neighbours in its parcel are joined by short paths that avoid it. A search spreads from
// each of them, and searches that meet become one.
bool Potts::can_leave(int voxel) {
  const int own = labels_[voxel];
  const int degree = neighbours_[voxel].size();
  if (count_of(joined_) <= degree) joined_.resize(degree + 1);
  int *const front = front_.data(), *const joined = joined_.data(), *const marks = marks_.data();
  const int* const labels = labels_.data();
  int size = 0;
  for (const int other : neighbours_[voxel]) {
    front[size] = other;
    size += labels[other] == own;
  }
  for (int k = 0; k < size; ++k) joined[k] = marks[front[k]] = k;
  labels_[voxel] = -1;  // keeps the searches out
  int searches = size;
  const int reach = 6 * searches;
  for (int at = 0; at < std::min(size, reach) && searches > 1; ++at) {
    const int mine = joined[marks[front[at]]];
    // Without branches, which would be mispredicted, up to the rare meeting of two searches.
    for (const int other : neighbours_[front[at]]) {
      const int mark = marks[other];
      const bool fresh = (labels[other] == own) & (mark == kUnseen);
      front[size] = other;
      size += fresh;
      marks[other] = mark + fresh * (mine - mark);
      if (const int theirs = joined[std::max(mark, 0)]; (mark != kUnseen) & (theirs != mine)) {
        std::replace(joined, joined + degree, theirs, mine);
        --searches;
      }
    }
  }
  labels_[voxel] = own;
  for (int k = 0; k < size; ++k) marks[front[k]] = kUnseen;
  return searches <= 1;
}

}  // namespace brainform::hemo
