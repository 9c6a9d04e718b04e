#include "morph/ribbon.h"

namespace brainform::morph {
namespace {

constexpr int kLineGrain = 4096;
constexpr double kSamplesPerVoxel = 3.0, kFewestSamples = 5.0, kMostSamples = 200.0;

using Entry = std::pair<int, float>;  // a voxel and its weight

// The row starts at `first`. A line never returns to a voxel, so only the row's last entries can hold it.
void add_entry(std::vector<Entry>& entries, int first, int voxel, double weight) {
  if (weight <= 0) return;
  for (int k = count_of(entries) - 1; k >= std::max(first, count_of(entries) - 24); --k) {
    if (entries[k].first != voxel) continue;
    entries[k].second += float(weight);
    return;
  }
  entries.emplace_back(voxel, float(weight));
}

void add_line(const Vec3& from, const Vec3& to, const Eigen::Array3d& last, bool nearest,
              std::vector<Entry>& entries) {
  const int first = count_of(entries);
  const int samples =
      int(std::clamp(kSamplesPerVoxel * (to - from).norm(), kFewestSamples, kMostSamples)) | 1;
  const Eigen::Array3d strides(1, last[0] + 1, (last[0] + 1) * (last[1] + 1));
  for (int sample = 0; sample < samples; ++sample) {
    Eigen::Array3d at = from + (sample + 0.5) / samples * (to - from);
    if (!(at >= -0.5 && at <= last + 0.5).all()) continue;
    at = (nearest ? Eigen::Array3d((at + 0.5).floor()) : at).max(0.0).min(last);
    const Eigen::Array3d low = at.floor(), up = at - low;
    for (int corner = 0; corner < 8; ++corner) {
      const Eigen::Array3d side(corner & 1, corner >> 1 & 1, corner >> 2);
      const double weight = (side * up + (1 - side) * (1 - up)).prod() / samples;
      if (weight > 0) add_entry(entries, first, int(((low + side) * strides).sum()), weight);
    }
  }
}

}  // namespace

RibbonWeights ribbon_weights(const Points& inner, const Points& outer, const std::array<int, 3>& shape,
                             bool nearest, Task& task) {
  const Eigen::Array3d size(shape[0], shape[1], shape[2]);
  require(inner.rows() == outer.rows() && inner.allFinite() && outer.allFinite(),
          "the surfaces do not match");
  require((size > 0).all() && size.prod() < std::numeric_limits<int>::max(),
          "the image's size is out of range");
  const int count = int(inner.rows());
  std::vector<std::vector<Entry>> parts(count / kLineGrain + 1);
  RibbonWeights found{Indices::Zero(count + 1), {}, {}};
  task.for_chunks(count, kLineGrain, [&](int begin, int end, int) {
    std::vector<Entry>& entries = parts[begin / kLineGrain];
    for (int vertex = begin; vertex < end; ++vertex) {
      const int before = count_of(entries);
      add_line(inner.row(vertex), outer.row(vertex), size - 1, nearest, entries);
      found.starts[vertex + 1] = count_of(entries) - before;
    }
  });
  require(found.starts.cast<double>().sum() < std::numeric_limits<int>::max(), "there are too many samples");
  std::partial_sum(found.starts.begin(), found.starts.end(), found.starts.begin());
  found.voxels.resize(found.starts[count]);
  found.weights.resize(found.starts[count]);
  int place = 0;
  for (const std::vector<Entry>& entries : parts) {
    for (const auto& [voxel, weight] : entries) found.voxels[place] = voxel, found.weights[place++] = weight;
  }
  return found;
}

}  // namespace brainform::morph
