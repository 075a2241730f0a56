// Faults that only a grown scenario reaches, and sizes that a test never stated.

#include <array>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <set>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using heddle::Test;

namespace {

// Every `kBlock`th pop gives a block back, and lets go of the lock to do so.
template <long kBlock, bool kSound>
struct BlockQueue {
  void push(long value) {
    const std::scoped_lock lock(mutex);
    values.push_back(value);
  }
  std::optional<long> pop() {
    std::unique_lock lock(mutex);
    if (values.empty()) return std::nullopt;
    const long value = values.front();
    if (++popped % kBlock == 0 && !kSound) {
      lock.unlock();
      lock.lock();
    }
    if (!values.empty()) values.pop_front();
    return value;
  }
  std::mutex mutex;
  std::deque<long> values;
  long popped = 0;
};

// It doubles at `kFirst` keys. That takes no step of its own, and only the readers are unlocked.
template <std::size_t kFirst>
struct DoublingSet {
  bool insert(long key) {
    const std::scoped_lock lock(mutex);
    if (keys.size() + 1 == kFirst && !keys.contains(key)) table = std::vector<long>(2 * kFirst);
    return keys.insert(key).second;
  }
  bool contains(long key) {
    if (table.empty()) return false;
    const std::scoped_lock lock(mutex);
    return keys.contains(key);
  }
  std::mutex mutex;
  std::set<long> keys;
  std::vector<long> table = std::vector<long>(1);
};

// Holds so many values, and takes so many in its life. Past either, it is wrong in its own way.
template <std::size_t kSlots, std::size_t kNodes>
struct PooledQueue {
  void push(long value) {
    const std::scoped_lock lock(mutex);
    if (tail == kNodes) throw std::length_error("no more nodes");
    slots[tail++ % kSlots] = value;
  }
  std::optional<long> pop() {
    const std::scoped_lock lock(mutex);
    return head < tail ? std::optional(slots[head++ % kSlots]) : std::nullopt;
  }
  std::mutex mutex;
  std::array<long, kSlots> slots{};
  std::size_t head = 0;
  std::size_t tail = 0;
};

template <class Queue>
Test<Queue> queue_test() {
  return Test<Queue>("queue", heddle::models::Queue{})
      .op("enqueue", &Queue::push)
      .op("dequeue", &Queue::pop);
}

// Its state lies in the heap, a global and a thread's storage, and it checks that they agree.
long calls_in_all = 0;
thread_local long calls_here = 0;

struct Spread {
  Spread() { calls_in_all = 0; }
  long add(long amount) {
    const std::scoped_lock lock(mutex);
    long& here = by_thread[&calls_here];
    if (++here != ++calls_here || ++calls != ++calls_in_all) std::abort();
    return std::exchange(sum, sum + amount);
  }
  std::mutex mutex;
  std::map<long*, long> by_thread;
  long calls = 0;
  long sum = 0;
};

}  // namespace

TEST_CASE("threads part just before the end of a block, thousands of calls in") {
  const StressResult found =
      fails(queue_test<BlockQueue<1024, false>>(), "not-linearizable", {.schedules = 100'000});
  CHECK(found.operations > 2048);
  CHECK(passes(queue_test<BlockQueue<1024, true>>(), {.schedules = 10'000})
            .report.find("with no concurrency") == std::string::npos);
}

TEST_CASE("a grown failure is the same whatever the jobs and shards") {
  const auto test = queue_test<BlockQueue<100, false>>();
  const StressResult alone = fails(test, "not-linearizable", {.schedules = 30'000});
  CHECK(alone.schedules > 1024);
  const StressResult three = run(test, {.schedules = 30'000, .jobs = 3});
  CHECK(three.schedules == alone.schedules);
  CHECK(three.replay == alone.replay);
  const auto replay_of = [&](unsigned shard) {
    return run(test, {.schedules = 30'000, .shard = shard, .shards = 2}).replay;
  };
  CHECK((replay_of(0) == alone.replay || replay_of(1) == alone.replay));
}

TEST_CASE("a resize that meets no site of its own is found by the memory that it changes") {
  using Set = DoublingSet<333>;
  const StressResult found = fails(Test<Set>("set", heddle::models::Set{})
                                       .op("insert", &Set::insert)
                                       .op("contains", &Set::contains),
                                   "data-race", {.schedules = 50'000});
  CHECK(found.operations >= 334);
}

TEST_CASE("bulk calls grow to the sizes around powers of two") {
  using Queue = BlockQueue<1, true>;
  const auto push_all = [](Queue& queue, const std::vector<long>& values) {
    const std::scoped_lock lock(queue.mutex);
    const bool drops = values.size() == 32;
    queue.values.insert(queue.values.end(), values.begin() + (drops ? 1 : 0), values.end());
  };
  const StressResult found =
      fails(queue_test<Queue>().op("push_all", push_all, heddle::As{"enqueue"}), "not-linearizable",
            {.schedules = 30'000});
  CHECK(found.operations <= 3);
}

TEST_CASE("a size that the test never stated is no fault, and the pass says so") {
  const heddle::StressOptions options{.schedules = 5'000};
  has(passes(queue_test<PooledQueue<64, 1'000'000>>(), options).report,
      "not checked: 180 values at once, which fails with no concurrency (not-linearizable)");
  const std::string report = passes(queue_test<PooledQueue<512, 512>>(), options).report;
  has(report, "not checked: 800 values in turn, which fails with no concurrency (crash)");
  CHECK(report.find("180") == std::string::npos);
}

TEST_CASE("a size that the test states must hold") {
  fails(queue_test<PooledQueue<128, 1'000'000>>().at_most(150), "not-linearizable",
        {.schedules = 5'000});
  passes(queue_test<PooledQueue<128, 1'000'000>>().at_most(128), {.schedules = 5'000});
}

TEST_CASE("a checkpoint puts back the heap, the globals and each thread's storage") {
  const auto test = Test<Spread>("spread", heddle::models::Counter{}).op("add", &Spread::add);
  const StressResult fibers = passes(test, {.schedules = 4'000});
  CHECK(passes(test, {.schedules = 4'000, .real_threads = true}).steps == fibers.steps);
}
