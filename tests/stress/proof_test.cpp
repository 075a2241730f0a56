// `prove` on whole programs: against brute force, and on each way of waiting.
#include <cassert>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <random>
#include <shared_mutex>
#include <thread>

#include "litmus_generator.hpp"
#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using namespace std::chrono_literals;
using enum std::memory_order;
using heddle::MemoryModel;
using heddle::Program;

namespace {

heddle::StressOptions proving(MemoryModel model = MemoryModel::weak) {
  return {.schedules = 1'000'000, .memory_model = model, .prove = true};
}

StressResult proved(const Program& program, const heddle::StressOptions& options = proving()) {
  StressResult result = passes(program, options);
  REQUIRE(result.proved);
  return result;
}

void unproved(const Program& program, const std::string& why,
              const heddle::StressOptions& options = proving()) {
  const StressResult result = run(program, options);
  refused(result, Verdict::unknown, why);
  CHECK(!result.proved);
}

// Runs `body(0)` to `body(count - 1)` side by side.
void side_by_side(int count, const std::function<void(int)>& body) {
  std::vector<std::jthread> threads(static_cast<std::size_t>(count));
  for (int me = 0; std::jthread & thread : threads) thread = std::jthread(body, me++);
}

Program adders(int threads, int each) {
  return {"adders", [=] {
            Word sum = 0;
            side_by_side(threads, [&](int) {
              for (int i = 0; i < each; ++i) sum.fetch_add(1, relaxed);
            });
            return sum.load();
          }};
}

}  // namespace

TEST_CASE("a proof visits each execution of a straight program once") {
  REQUIRE(rc::check([] {
    const litmus::Threads threads = litmus::draw_program();
    const bool sequential = *rc::gen::element(false, false, true);
    const StressResult result =
        run(litmus::as_program(threads), proving(sequential ? MemoryModel::sc : MemoryModel::weak));
    RC_ASSERT(result.proved);
    RC_ASSERT(litmus::outcomes_of(result) == litmus::allowed_outcomes(threads, sequential));
    RC_ASSERT(*result.executions == litmus::count_executions(threads, sequential));
  }));
}

TEST_CASE("with branches, locks and loops it gives what a search with no reduction does") {
  using litmus::Lock;
  std::array<int, 2> verdicts{};
  REQUIRE(rc::check([&] {
    const litmus::Statements threads = litmus::draw_statements();
    const bool sequential = *rc::gen::element(false, false, true);
    const Lock lock = *rc::gen::element(Lock::mutex, Lock::spin, Lock::semaphore);
    const litmus::Behaviour allowed = litmus::allowed_behaviour(threads, sequential);
    heddle::StressOptions options = proving(sequential ? MemoryModel::sc : MemoryModel::weak);
    options.shrink = false;
    options.step_limit = 10'000;
    const StressResult result = run(litmus::as_program(threads, lock), options);
    RC_LOG(result.report);
    ++verdicts.at(allowed.may_stall ? 1 : 0);
    if (allowed.may_stall) {
      RC_ASSERT(result.kind == "livelock");
    } else {
      RC_ASSERT(result.proved);
      RC_ASSERT(litmus::outcomes_of(result) == allowed.outcomes);
    }
  }));
  CHECK(std::ranges::min(verdicts) > 0);
}

TEST_CASE("the count is the same on any number of jobs, and shards share it out") {
  constexpr std::uint64_t kInterleavings = 1680;  // 9! / 3!^3
  heddle::StressOptions options = proving();
  options.jobs = 3;
  CHECK(proved(adders(3, 3), options).executions == kInterleavings);

  std::uint64_t sum = 0;
  std::set<std::string> divisions;
  for (options.shards = 3; options.shard < options.shards; ++options.shard) {
    const StressResult share = passes(adders(3, 3), options);
    CHECK(!share.proved);
    CHECK(share.executions > 0U);
    sum += *share.executions;
    divisions.insert(share.division);
  }
  CHECK(sum == kInterleavings);
  CHECK(divisions.size() == 1);
}

TEST_CASE("a budget that ends gives no proof") {
  heddle::StressOptions options = proving();
  options.schedules = 100;
  unproved(adders(3, 3), "the budget ran out", options);
}

TEST_CASE("a budget that ends gives a fair guess at the whole") {
  constexpr double kInterleavings = 63'063'000;  // 16! / 4!^4
  heddle::StressOptions options = proving();
  options.schedules = 40'000;
  const std::string report = run(adders(4, 4), options).report;
  const std::string before = "40,000 done of about ";
  has(report, before);
  std::string guess = report.substr(report.find(before) + before.size());
  std::erase(guess, ',');
  CHECK(std::stod(guess) > kInterleavings / 10);
  CHECK(std::stod(guess) < kInterleavings * 10);
}

TEST_CASE("critical sections count once for each order") {
  const auto sections = []<class Mutex>() {
    return Program("sections", [] {
      Mutex mutex;
      long order = 0;
      side_by_side(4, [&](int me) {
        const std::scoped_lock lock(mutex);
        order = order * 10 + me + 1;
      });
      return order;
    });
  };
  for (const Program& program :
       {sections.operator()<std::mutex>(), sections.operator()<std::shared_mutex>()}) {
    const StressResult result = proved(program);
    CHECK(result.executions == 24U);
    CHECK(result.outcomes.size() == 24);
  }
}

TEST_CASE("each way of waiting is proved where it orders, and fails where it does not") {
  struct Gate {
    std::mutex mutex;
    std::condition_variable changed;
    bool open = false;
    std::atomic<int> word = 0;
    std::latch latch{1};
    std::promise<void> promise;
    std::future<void> future = promise.get_future();
  };
  using Side = void (*)(Gate&);
  const std::vector<std::pair<Side, Side>> ways = {
      {[](Gate& g) {
         const std::scoped_lock lock(g.mutex);
         g.open = true;
         g.changed.notify_one();
       },
       [](Gate& g) {
         std::unique_lock lock(g.mutex);
         g.changed.wait(lock, [&] { return g.open; });
       }},
      {[](Gate& g) {
         const std::scoped_lock lock(g.mutex);
         g.open = true;
       },
       [](Gate& g) {
         for (;;) {
           const std::scoped_lock lock(g.mutex);
           if (g.open) break;
         }
       }},
      {[](Gate& g) { g.word.store(1, release); },
       [](Gate& g) {
         while (g.word.load(acquire) == 0) std::this_thread::sleep_for(1ms);
       }},
      {[](Gate& g) {
         g.word = 1;
         g.word.notify_one();
       },
       [](Gate& g) { g.word.wait(0); }},
      {[](Gate& g) { g.latch.count_down(); }, [](Gate& g) { g.latch.wait(); }},
      {[](Gate& g) { g.promise.set_value(); }, [](Gate& g) { g.future.wait(); }},
  };
  for (std::size_t way = 0; way < ways.size(); ++way) {
    const auto passing = [&](bool in_time) {
      return Program("passing", [in_time, sides = ways[way]] {
        Gate gate;
        long data = 0;
        const std::jthread receiver([&] {
          sides.second(gate);
          assert(data == 1 || !in_time);
          data = 2;
        });
        if (in_time) data = 1;
        sides.first(gate);
        if (!in_time) data = 1;
      });
    };
    INFO("way " << way);
    proved(passing(true));
    fails(passing(false), "data-race", proving());
  }
}

TEST_CASE("it tries each waiter that a notification may wake") {
  const StressResult result = proved({"waiters", [] {
                                        std::mutex mutex;
                                        std::condition_variable ready;
                                        std::condition_variable go;
                                        int waiting = 0;
                                        int first = -1;
                                        bool told = false;
                                        side_by_side(3, [&](int me) {
                                          std::unique_lock lock(mutex);
                                          if (me == 2) {
                                            ready.wait(lock, [&] { return waiting == 2; });
                                            told = true;
                                            return go.notify_one();
                                          }
                                          ++waiting;
                                          ready.notify_one();
                                          go.wait(lock, [&] { return told; });
                                          if (first < 0) first = me;
                                          go.notify_all();
                                        });
                                        return first;
                                      }});
  CHECK(result.outcomes.size() == 2);
}

TEST_CASE("a brief time-out may expire or not, and a long one is assumed not to") {
  const auto waiting = [](std::chrono::milliseconds time) {
    return Program("waiting", [time] {
      std::mutex mutex;
      std::condition_variable changed;
      bool open = false;
      const std::jthread opener([&] {
        const std::scoped_lock lock(mutex);
        open = true;
        changed.notify_all();
      });
      std::unique_lock lock(mutex);
      return changed.wait_for(lock, time, [&] { return open; });
    });
  };
  CHECK(proved(waiting(10ms)).outcomes.size() == 2);
  const StressResult patient = proved(waiting(10s));
  CHECK(patient.outcomes.size() == 1);
  has(patient.report, "no time-out of about a second or more expires");
}

TEST_CASE("a bounded spin may run out, and one that counts without end has no proof") {
  const auto spinning = [](long bound) {
    return Program("spinning", [bound] {
      Word flag = 0;
      const std::jthread setter([&] { flag = 1; });
      long rounds = 0;
      while (flag == 0 && ++rounds != bound) heddle::yield();
      return rounds;
    });
  };
  CHECK(proved(spinning(40)).outcomes.size() == 41);
  unproved(spinning(-1), "counts its rounds");
}

TEST_CASE("two locks taken in two orders deadlock") {
  fails(Program("crossing",
                [] {
                  std::array<std::mutex, 2> locks;
                  side_by_side(2, [&](int me) {
                    const std::scoped_lock first(locks.at(static_cast<std::size_t>(me)));
                    const std::scoped_lock second(locks.at(static_cast<std::size_t>(1 - me)));
                  });
                }),
        "deadlock", proving());
}

TEST_CASE("static locals, call_once and threads that start threads") {
  const StressResult result =
      proved({"once", [] {
                std::once_flag once;
                long winner = 0;
                const auto enter = [&](long me) {
                  static const long first = me;
                  std::call_once(once, [&] { winner = me; });
                  return first;
                };
                side_by_side(2, [&](int me) { std::jthread(enter, me + 1).join(); });
                return std::vector{enter(0), winner};
              }});
  CHECK(result.outcomes.size() == 4);
}

TEST_CASE("a failure that no sampled schedule has is saved and replayed") {
  // The single order of the seq_cst operations has to run against a relaxed read.
  const Program program("against", [] {
    Word x = 0;
    Word y = 0;
    Word z = 0;
    std::array<long, 3> seen{};
    side_by_side(3, [&](int me) {
      if (me == 0) {
        seen[0] = x.load();
        z.store(1, relaxed);
      } else if (me == 1) {
        seen[1] = z.load(relaxed);
        seen[2] = y.load();
      } else {
        y = 1;
        x = 1;
      }
    });
    assert(seen != (std::array<long, 3>{1, 1, 0}));
  });
  passes(program);
  const StressResult result = fails(program, "crash", proving());
  CHECK(result.stale_reads == 1);
}

TEST_CASE("code that depends on more than what it reads gets no proof") {
  const auto using_it = [](long (*source)(Word&)) {
    return Program("using", [source] {
      Word word = 0;
      std::array<long, 2> seen{};
      side_by_side(2, [&](int me) { seen.at(static_cast<std::size_t>(me)) = source(word); });
      return seen[0] < seen[1];
    });
  };
  unproved(using_it([](Word&) -> long { return std::random_device()(); }), "random numbers");
  unproved(
      using_it([](Word&) { return std::chrono::steady_clock::now().time_since_epoch().count(); }),
      "reads the clock");
  unproved(using_it([](Word& word) { return uninstrumented_add(word, 1); }),
           "more than what it reads");
  unproved(using_it([](Word& word) { return uninstrumented_add(word, 1) + word; }),
           "not instrumented");

  heddle::StressOptions careless = proving();
  careless.races = false;
  unproved({"racing",
            [] {
              long plain = 0;
              side_by_side(2, [&](int) { ++plain; });
            }},
           "data race", careless);
}

TEST_CASE("what a proof assumes is said, and sampled") {
  const auto swapping = [](bool retries) {
    return Program("swapping", [retries] {
      Word word = 0;
      const std::jthread other([&] { word.load(); });
      for (long zero = 0; !word.compare_exchange_weak(zero, 1);) assert(retries);
    });
  };
  has(proved(swapping(true)).report, "no weak CAS");
#if defined(__clang__)
  has(proved(swapping(false)).report, "not checked: spurious failures of a weak CAS");
#else
  has(fails(swapping(false), "crash", proving()).report, "found by sampling");
#endif
}
