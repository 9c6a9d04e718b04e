// One kernel call's threads, progress and cancellation.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

namespace brainform {

class Task {
 public:
  // Called only on the thread that made the task, up to 20 times a second. It cancels by throwing.
  using Observer = std::function<void(const std::string& stage, double fraction)>;
  // Handles items [begin, end). `worker`, below threads(), indexes scratch space.
  using Chunk = std::function<void(int begin, int end, int worker)>;

  explicit Task(int threads, Observer observer = {});
  ~Task();
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

  int threads() const { return threads_; }

  // Starts a named stage. Not for use inside a parallel loop.
  void stage(const std::string& name);
  // Says how much of the stage is done, from 0 to 1, and polls. Any thread may call it.
  void progress(double fraction);
  // Throws if the call was cancelled. Long serial loops call it at least every tenth of a second.
  void poll();

  // Runs `body` over [0, count) in chunks of `grain` items, polling between them. Chunks do not depend
  // on the thread count. A loop inside another runs on the thread that meets it.
  void for_chunks(int count, int grain, const Chunk& body);

  template <class Body>  // body(item)
  void for_each(int count, int grain, const Body& body) {
    for_chunks(count, grain, [&](int begin, int end, int) {
      for (int item = begin; item < end; ++item) body(item);
    });
  }

  // Runs calls that do not depend on each other. Give the longest first.
  template <class... Calls>
  void parallel_invoke(const Calls&... calls) {
    const std::function<void()> all[] = {std::cref(calls)...};
    for_each(int(sizeof...(calls)), 1, [&](int call) { all[call](); });
  }

  // Adds up body(begin, end) in chunk order, so that rounding does not depend on the thread count.
  template <class Body>
  double sum(int count, int grain, const Body& body) {
    std::vector<double> parts(count / grain + 1, 0.0);
    for_chunks(count, grain, [&](int begin, int end, int) { parts[begin / grain] = body(begin, end); });
    return std::accumulate(parts.begin(), parts.end(), 0.0);
  }

 private:
  struct Loop;
  void run_worker(int worker);
  void work_on(Loop& loop, int worker);
  void await(Loop& loop);

  const int threads_;
  const Observer observer_;
  const std::thread::id owner_ = std::this_thread::get_id();
  std::string stage_;
  std::atomic<double> fraction_{0.0};
  std::chrono::steady_clock::time_point next_report_;

  std::vector<std::thread> workers_;
  std::mutex mutex_;
  std::condition_variable posted_, finished_;
  std::shared_ptr<Loop> loop_;
  std::atomic<unsigned> generation_{0};
  std::atomic<bool> failed_{false}, closing_{false};
  std::exception_ptr failure_;
};

}  // namespace brainform
