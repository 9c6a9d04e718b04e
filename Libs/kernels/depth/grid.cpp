#include "depth/grid.h"

namespace brainform::depth {
namespace {

// The lower envelope of the parabolas that stand on one line of nodes.
struct Envelope {
  struct Parabola {
    int apex;
    double height, start;
  };
  std::vector<Parabola> pieces;

  void lower(float* line, int count, std::ptrdiff_t stride) {
    pieces.resize(count);
    int top = -1;
    for (int at = 0; at < count; ++at) {
      const double height = line[at * stride];
      if (height >= kFar) continue;
      double start = -kInfinity;
      for (; top >= 0; --top) {
        const Parabola& last = pieces[top];
        start = 0.5 * ((height - last.height) / (at - last.apex) + at + last.apex);
        if (start > last.start) break;
      }
      pieces[++top] = {at, height, start};
    }
    for (int at = count - 1; at >= 0 && top >= 0; --at) {
      while (pieces[top].start > at) --top;
      line[at * stride] = static_cast<float>(pieces[top].height + square<double>(at - pieces[top].apex));
    }
  }
};

}  // namespace

Grid::Grid(const std::vector<Vec3f>& points, float margin, float spacing) : spacing(spacing) {
  Eigen::AlignedBox3f box;
  for (const Vec3f& point : points) box.extend(point);
  const Eigen::Array3f counts = ((box.sizes().array() + 2 * margin) / spacing).ceil() + 1;
  require(spacing > 0 && counts.prod() < 2e9f, "the grid is too fine for the size of the surface");
  shape = counts.cast<int>();
  origin = box.center() - 0.5f * spacing * (counts - 1).matrix();
}

void distance_transform(const Grid& grid, std::vector<float>& field, Task& task) {
  for (int axis = 0; axis < 3; ++axis) {
    const int count = grid.shape[axis], stride = grid.stride(axis);
    task.for_chunks(grid.size() / count, 512, [&](int begin, int end, int) {
      Envelope envelope;
      for (int line = begin; line < end; ++line) {
        envelope.lower(&field[line % stride + line / stride * stride * count], count, stride);
      }
    });
  }
}

void flood(const Grid& grid, std::vector<char>& state, char from, char to, Task& task) {
  std::vector<int> pending{0};
  for (int runs = 0; !pending.empty(); ++runs) {  // a whole run along x at a time
    if (runs % 4096 == 0) task.poll();
    const int seed = pending.back();
    pending.pop_back();
    if (state[seed] != from) continue;
    const Eigen::Vector3i cell = grid.cell(seed);
    const int row = seed - cell[0];
    int first = seed, last = seed + 1;
    while (first > row && state[first - 1] == from) --first;
    while (last < row + grid.shape[0] && state[last] == from) ++last;
    std::fill(state.begin() + first, state.begin() + last, to);
    for (const int axis : {1, 2}) {
      for (const int step : {-1, 1}) {
        if (cell[axis] + step < 0 || cell[axis] + step >= grid.shape[axis]) continue;
        const int shift = step * grid.stride(axis);
        for (int at = first + shift; at < last + shift; ++at) {
          if (state[at] == from && (at == first + shift || state[at - 1] != from)) pending.push_back(at);
        }
      }
    }
  }
}

}  // namespace brainform::depth
