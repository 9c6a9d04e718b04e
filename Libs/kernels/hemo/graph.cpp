#include "hemo/graph.h"

namespace brainform::hemo {

Lists neighbours_of(const Edges& edges, int voxel_count) {
  for (int e = 0; e < edges.rows(); ++e) {
    const auto [low, high] = std::minmax(edges(e, 0), edges(e, 1));
    require(low >= 0 && low < high && high < voxel_count, "an edge must join two different voxels");
  }
  Lists neighbours = group_positions(edges.data(), count_of(edges), voxel_count);
  for (int& end : neighbours.items) end = edges.data()[end ^ 1];
  return neighbours;
}

Lists members_of(const Indices& labels) {
  require(labels.size() > 0 && all_below(labels, labels.size()), "labels must count from 0");
  Lists members = group_positions(labels.data(), count_of(labels), labels.maxCoeff() + 1);
  for (int k = 0; k < members.size(); ++k) require(members[k].size() > 0, "a parcel is empty");
  return members;
}

}  // namespace brainform::hemo
