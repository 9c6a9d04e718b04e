#include "hemo/agglomerate.h"

#include <queue>
#include <tuple>

namespace brainform::hemo {
namespace {

struct Border {
  int parcel, faces;
  double cost;
};
using Borders = std::vector<Border>;

// A parcel's cheapest merge. It is out of date once the parcel has a candidate of a later version.
struct MergeCandidate {
  double cost;
  int parcel, other, version;
  bool operator<(const MergeCandidate& that) const {
    return std::tie(cost, parcel, other) > std::tie(that.cost, that.parcel, that.other);
  }
};

// Adds up the borders with each parcel. `slot` is scratch, all -1.
void combine(Borders& borders, std::vector<int>& slot) {
  int used = 0;
  for (const Border& border : borders) {
    if (slot[border.parcel] >= 0) {
      borders[slot[border.parcel]].faces += border.faces;
    } else {
      slot[border.parcel] = used;
      borders[used++] = border;
    }
  }
  borders.resize(used);
  for (const Border& border : borders) slot[border.parcel] = -1;
}

void remove_pair(Borders& borders, int a, int b) {
  const auto either = [&](const Border& border) { return border.parcel == a || border.parcel == b; };
  borders.erase(std::remove_if(borders.begin(), borders.end(), either), borders.end());
}

}  // namespace

Indices agglomerate(const Edges& edges, const Indices& labels, Criterion& criterion, int count,
                    double max_cost, Task& task) {
  require(count > 0, "the number of parcels must be positive");
  const Lists neighbours = neighbours_of(edges, count_of(labels)), members = members_of(labels);
  const int start = members.size();
  std::vector<Borders> borders(start);
  std::vector<int> slot(start, -1), versions(start, 0), partner(start, -1), parent(start, -1);
  std::vector<double> cheapest(start, kInfinity);
  task.stage("Merging parcels");
  for (int a = 0; a < start; ++a) {
    for (const int voxel : members[a]) {
      for (const int other : neighbours[voxel]) {
        if (labels[other] != a) borders[a].push_back({labels[other], 1, 0.0});
      }
    }
    combine(borders[a], slot);
  }
  const auto update_cost = [&](int a, Border& border) {
    border.cost = criterion.cost(std::min(a, border.parcel), std::max(a, border.parcel), border.faces);
    require(std::isfinite(border.cost), "the cost of a merge is not finite");
  };
  task.for_each(start, 512, [&](int a) {
    for (Border& border : borders[a]) update_cost(a, border);
  });

  std::priority_queue<MergeCandidate> queue;
  const auto push_candidate = [&](int a) {
    ++versions[a];
    if (borders[a].empty()) return;
    const Border& best = *std::min_element(borders[a].begin(), borders[a].end(),
                                           [](const Border& x, const Border& y) { return x.cost < y.cost; });
    partner[a] = best.parcel;
    cheapest[a] = best.cost;
    queue.push({best.cost, a, best.parcel, versions[a]});
  };
  for (int a = 0; a < start; ++a) push_candidate(a);

  for (int left = start; left > count && !queue.empty();) {
    const MergeCandidate best = queue.top();
    queue.pop();
    if (best.version != versions[best.parcel]) continue;
    if (best.cost > max_cost) break;
    const int kept = std::min(best.parcel, best.other), gone = std::max(best.parcel, best.other);
    criterion.absorb(kept, gone);
    parent[gone] = kept;
    ++versions[gone];
    Borders& around = borders[kept];
    around.insert(around.end(), borders[gone].begin(), borders[gone].end());
    Borders().swap(borders[gone]);
    remove_pair(around, kept, gone);
    combine(around, slot);
    task.for_each(count_of(around), 64, [&](int k) { update_cost(kept, around[k]); });
    for (const Border& border : around) {
      const int other = border.parcel;
      remove_pair(borders[other], kept, gone);
      borders[other].push_back({kept, border.faces, border.cost});
      if (partner[other] == kept || partner[other] == gone || border.cost < cheapest[other])
        push_candidate(other);
    }
    push_candidate(kept);
    task.progress(static_cast<double>(start - --left) / (start - count));
  }

  for (int a = 0; a < start; ++a) parent[a] = parent[a] < 0 ? a : parent[parent[a]];  // parents come first
  Indices merged(labels.size());
  for (int voxel = 0, used = 0; voxel < labels.size(); ++voxel) {
    int& version = slot[parent[labels[voxel]]];
    if (version < 0) version = used++;
    merged[voxel] = version;
  }
  return merged;
}

}  // namespace brainform::hemo
