#include "hemo/potts.h"

namespace brainform::hemo {

// Whether the voxel's neighbours in its parcel are joined by short paths that avoid it. A search spreads from
// each of them, and searches that meet become one.
bool Potts::can_leave(int voxel) {
  const int own = labels_[voxel];
  front_.clear();
  joined_.clear();
  marks_[voxel] = kCentre;
  for (const int other : neighbours_[voxel]) {
    if (labels_[other] != own) continue;
    joined_.push_back(marks_[other] = count_of(front_));
    front_.push_back(other);
  }
  int searches = count_of(front_);
  const int reach = 6 * searches;
  for (int at = 0; at < std::min(count_of(front_), reach) && searches > 1; ++at) {
    const int mine = joined_[marks_[front_[at]]];
    for (const int other : neighbours_[front_[at]]) {
      if (labels_[other] != own || marks_[other] == kCentre) continue;
      if (marks_[other] == kUnseen) {
        marks_[other] = mine;
        front_.push_back(other);
      } else if (const int theirs = joined_[marks_[other]]; theirs != mine) {
        std::replace(joined_.begin(), joined_.end(), theirs, mine);
        --searches;
      }
    }
  }
  marks_[voxel] = kUnseen;
  for (const int other : front_) marks_[other] = kUnseen;
  return searches <= 1;
}

}  // namespace brainform::hemo
