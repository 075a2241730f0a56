// What the scheduler's own rules could hide or invent: loops that only look like spins, and what
// one schedule leaves for the next.
#include <pthread.h>

#include <cassert>
#include <chrono>
#include <condition_variable>
#include <mutex>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;

namespace {

const heddle::StressOptions kExhaustive{
    .schedules = 20'000, .strategy = "exhaustive", .shrink = false};

struct Parking {
  std::atomic<bool> ready = false;
  std::mutex mutex;
  std::condition_variable bell;
};

template <int kRounds, bool kLooksAgain>
heddle::Test<Parking> spin_then_park() {
  return threads<Parking>({[](Parking& p) {
                             for (int round = 0; round < kRounds; ++round) {
                               if (p.ready) return;
                             }
                             std::unique_lock lock(p.mutex);
                             if (!kLooksAgain || !p.ready) p.bell.wait(lock);
                           },
                           [](Parking& p) {
                             const std::scoped_lock lock(p.mutex);
                             p.ready = true;
                             p.bell.notify_all();
                           }});
}

void set(Word& word) { word = 1; }

}  // namespace

TEST_CASE("a bounded spin runs out, however long it is") {
  fails(spin_then_park<10, false>(), "deadlock", {.schedules = 100, .shrink = false});
  has(fails(spin_then_park<100'000, false>(), "deadlock", {.schedules = 100, .shrink = false})
          .report,
      "A bounded spin runs out");
  fails(spin_then_park<10, false>(), "deadlock", kExhaustive);
  fails(spin_then_park<5000, false>(), "deadlock", kExhaustive);
  CHECK(passes(spin_then_park<5000, true>()).report.find("spin") == std::string::npos);
  has(passes(spin_then_park<1'000'000, false>(), {.schedules = 100}).report,
      "not checked: what lies behind a spin that counts its rounds");
}

TEST_CASE("an exhaustive search claims coverage only where no rule cut a schedule off") {
  const auto spinning = threads<Word>({[](Word& word) {
                                         while (word == 0) {
                                         }
                                       },
                                       set});
  has(passes(spinning, kExhaustive).report, "covered everything");
  CHECK(passes(spinning).steps < 100'000);
  has(passes(spin_then_park<10, true>(), kExhaustive).report, "covered everything");

  const StressResult bounded = run(spin_then_park<200, true>(), kExhaustive);
  refused(bounded, Verdict::unknown, "cut off");
  has(bounded.report, "a loop that may be bounded");
  const StressResult long_call =
      run(threads<Word>({[](Word& word) {
                           for (int i = 0; i < 2100; ++i) ++word;
                         },
                         set}),
          {.schedules = 5000, .strategy = "exhaustive", .preemptions = 0});
  refused(long_call, Verdict::unknown, "cut off");
  has(long_call.report, "what follows 2,000 steps");
}

TEST_CASE("the race at a global's first use is tried in many schedules") {
  static Word instance = 0, made = 0;
  const auto use = [](Word& word) {
    for (int i = 0; i < 3; ++i) ++word;
    if (instance != 0) return;
    instance = 1;
    ++made;
    assert(made == 1);
  };
  fails(threads<Word>({use, use}), "crash", kExhaustive);
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    fails(threads<Word>({use, use}), "crash", {.seed = seed, .schedules = 64, .shrink = false});
  }
}

TEST_CASE("the clock does not run backwards under a global that remembers it") {
  const auto tick = [](Word&) {
    static std::mutex mutex;
    static std::chrono::steady_clock::time_point last;
    const std::scoped_lock lock(mutex);
    const auto now = std::chrono::steady_clock::now();
    assert(std::exchange(last, now) <= now);
  };
  passes(threads<Word>({tick, tick}));
}

TEST_CASE("what a call holds while it rightly waits is not lost to later schedules") {
  static std::atomic<int> slots = 0;
  struct Queue : Parking {
    Queue() {
      [[maybe_unused]] const int error = pthread_key_create(&key, nullptr);
      assert(error == 0);
    }
    ~Queue() { pthread_key_delete(key); }
    pthread_key_t key{};
  };
  const auto take = [](Queue& queue) -> long {
    const int taken = ++slots;
    assert(taken <= 4);
    std::unique_lock lock(queue.mutex);
    queue.bell.wait(lock, [&] { return queue.ready.exchange(false); });
    --slots;
    return 1;
  };
  const auto test =
      heddle::Test<Queue>("waits", heddle::models::Queue{})
          .op("enqueue", [](Queue& queue, long) { queue.ready = true; })
          .op("dequeue", take)
          .scenario({.before = {{"enqueue", {1}}}, .threads = {{{"dequeue"}}, {{"dequeue"}}}});
  has(passes(test, {.schedules = 1500}).report, "schedules that ended with calls rightly waiting");
}

TEST_CASE("a test whose name is not UTF-8 can be replayed") {
  for (const char* name : {"odd-\xff", "\\udcff \xf0\x9f\x92\x80"}) {
    fails(heddle::Test<Word>(name, heddle::models::Counter{}).op("add", lossy_add),
          "not-linearizable", {.shrink = false});
  }
}
