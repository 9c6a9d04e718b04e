// A parallel filter whose results come in the same order as a serial one's.
#pragma once

#include "core/task.h"

namespace brainform {

// body(item, found) appends what it finds for each item of [0, count).
template <class Body>
std::vector<int> gather(Task& task, int count, int grain, const Body& body) {
  std::vector<std::vector<int>> parts(count / grain + 1);
  task.for_chunks(count, grain, [&](int begin, int end, int) {
    std::vector<int> found;
    for (int item = begin; item < end; ++item) body(item, found);
    parts[begin / grain] = std::move(found);
  });
  std::vector<int> all;
  for (const std::vector<int>& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace brainform
