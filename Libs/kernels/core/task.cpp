#include "core/task.h"

#include <algorithm>
#include <utility>

namespace brainform {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kReportEvery = std::chrono::milliseconds(50);
// Solvers post loops in quick succession; waking a sleeping thread for each would cost more than it saves.
constexpr auto kSpinFor = std::chrono::microseconds(200);

struct Cancelled {};  // unwinds a chunk once another has failed

thread_local int running_worker = -1;

template <class Ready>
bool spin_until(const Ready& ready) {
  const auto deadline = Clock::now() + kSpinFor;
  while (!ready()) {
    if (Clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace

struct Task::Loop {
  const Chunk* body = nullptr;
  int count = 0, grain = 1, chunks = 0;
  std::atomic<int> claimed{0}, done{0};
};

Task::Task(int threads, Observer observer) : threads_(std::max(threads, 1)), observer_(std::move(observer)) {}

Task::~Task() {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    closing_ = true;
  }
  posted_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void Task::stage(const std::string& name) {
  stage_ = name;
  next_report_ = {};
  progress(0.0);
}

void Task::progress(double fraction) {
  fraction_.store(fraction, std::memory_order_relaxed);
  poll();
}

void Task::poll() {
  if (failed_) throw Cancelled{};
  if (!observer_ || std::this_thread::get_id() != owner_ || Clock::now() < next_report_) return;
  observer_(stage_, std::clamp(fraction_.load(), 0.0, 1.0));
  next_report_ = Clock::now() + kReportEvery;
}

void Task::for_chunks(int count, int grain, const Chunk& body) {
  if (threads_ == 1 || count <= grain || running_worker >= 0) {
    for (int begin = 0; begin < count; begin += std::min(grain, count - begin)) {
      poll();
      body(begin, begin + std::min(grain, count - begin), std::max(running_worker, 0) % threads_);
    }
    return;
  }
  const auto loop = std::make_shared<Loop>();
  loop->body = &body;
  loop->count = count;
  loop->grain = grain;
  loop->chunks = (count - 1) / grain + 1;
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    loop_ = loop;
    ++generation_;
  }
  posted_.notify_all();
  for (int worker = static_cast<int>(workers_.size()) + 1; worker < threads_; ++worker) {
    workers_.emplace_back(&Task::run_worker, this, worker);
  }
  work_on(*loop, 0);
  await(*loop);
  if (failed_.exchange(false)) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Task::work_on(Loop& loop, int worker) {
  const int outer = std::exchange(running_worker, worker);
  for (int chunk; (chunk = loop.claimed++) < loop.chunks;) {
    try {
      poll();
      const int begin = chunk * loop.grain;
      (*loop.body)(begin, begin + std::min(loop.grain, loop.count - begin), worker);
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
    if (++loop.done == loop.chunks && worker != 0) {
      const std::lock_guard<std::mutex> lock(mutex_);
      finished_.notify_one();
    }
  }
  running_worker = outer;
}

// Waits for the chunks that other threads hold, still listening for a cancellation.
void Task::await(Loop& loop) {
  const auto complete = [&] { return loop.done == loop.chunks; };
  if (spin_until(complete)) return;
  while (true) {
    {
      std::unique_lock<std::mutex> lock(mutex_);
      if (finished_.wait_for(lock, kReportEvery, complete)) return;
    }
    try {
      poll();
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
  }
}

void Task::run_worker(int worker) {
  unsigned seen = 0;
  const auto has_work = [&] { return closing_ || generation_ != seen; };
  while (true) {
    spin_until(has_work);
    std::unique_lock<std::mutex> lock(mutex_);
    posted_.wait(lock, has_work);
    if (closing_) return;
    seen = generation_;
    const std::shared_ptr<Loop> loop = loop_;
    lock.unlock();
    work_on(*loop, worker);
  }
}

}  // namespace brainform
