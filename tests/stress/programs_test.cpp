// Whole programs: their outcomes and failures, the start of each schedule, and how they end.
#include <pthread.h>
#include <unistd.h>

#include <cassert>
#include <future>
#include <latch>
#include <map>
#include <mutex>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using namespace std::chrono_literals;
using heddle::Program;
using heddle::Value;

namespace {

int lose_update() {
  std::atomic<int> count = 0;
  const auto add = [&] { count.store(count.load() + 1); };
  std::thread other(add);
  add();
  other.join();
  return count;
}

void assert_no_lost_update() {
  [[maybe_unused]] const int count = lose_update();
  assert(count == 2);
}

}  // namespace

TEST_CASE("a pass lists a program's outcomes, whatever the strategy, executor and jobs") {
  const Program program("count", lose_update);
  const std::vector<Value> both = {1, 2};
  for (const char* strategy :
       {"mixed", "ambush", "stall", "surw", "pct", "pos", "random", "uniform", "exhaustive"}) {
    INFO(strategy);
    CHECK(values_of(passes(program, {.strategy = strategy})) == both);
  }
  const StressResult result = passes(program);
  has(result.report, "2 outcomes");
  CHECK(passes(program, {.jobs = 2}).report == result.report);
  CHECK(passes(program, {.real_threads = true}).report == result.report);
  has(passes(program, {.strategy = "exhaustive"}).report, "covered everything");
  CHECK(!values_of(passes(program, {.schedules = 20, .mode = heddle::Mode::threads})).empty());
}

TEST_CASE("a body may be any callable, and return anything") {
  const auto yielding = [](auto result) {
    return Program("any", [result, only = std::make_unique<int>(0)]() mutable {
      std::thread([&] {
        ++*only;
        assert(*only == 1);
      }).join();
      return result;
    });
  };
  CHECK(values_of(passes(yielding(std::tuple(1, "a", true)))) ==
        std::vector{Value::array({1, "a", true})});
  CHECK(values_of(passes(yielding(std::optional<int>()))) == std::vector{Value()});
  CHECK(passes(yielding(0.5)).outcomes.empty());
  refused(run(Program("idle", [] {})), Verdict::error, "");
}

TEST_CASE("an assertion or an exception on any thread fails a program, and is shrunk") {
  const StressResult result = fails(Program("count", assert_no_lost_update), "crash");
  has(result.message, "Assertion failed: count == 2");
  has(result.report, "start thread 1");
  CHECK(result.switches <= 3);
  has(read_file(result.replay), R"({"heddle-replay":2,)");
  has(fails(Program("throws", [] { std::thread([] { throw std::range_error("far"); }).join(); }),
            "crash")
          .message,
      "Uncaught exception std::range_error: far");
  has(fails(Program("unjoined", [] { std::thread([] {}); }), "crash").message, "std::terminate");
  CHECK(run(Program("count", assert_no_lost_update), {.mode = heddle::Mode::threads}).kind ==
        "crash");
}

TEST_CASE("every schedule starts from the same globals, static locals and older memory") {
  static std::map<int, int> older{{1, 1}, {2, 2}};
  static std::once_flag once;
  int captured = 0;
  const Program program("fresh", [&] {
    static std::vector<int> calls;
    static pthread_key_t key;
    bool first = false;
    std::call_once(once, [&] { first = pthread_key_create(&key, nullptr) == 0; });
    std::thread([&] { calls.push_back(++captured); }).join();
    older.erase(1);
    older[static_cast<int>(older.size()) + 5] = 1;
    return std::tuple(first, calls, older.size());
  });
  CHECK(values_of(passes(program, {.schedules = 3000})) ==
        std::vector{Value::array({true, std::vector{1}, 2})});
  CHECK((captured == 0 && older.size() == 2));

  // A file left open is beyond what memory holds, so each schedule gets a fresh process.
  const Program opens("opens", [] {
    const int count = lose_update();
    return std::pair(dup(0), count);
  });
  CHECK(values_of(passes(opens, {.schedules = 60})).size() == 2);
  has(passes(opens, {.strategy = "exhaustive"}).report, "covered everything");
}

TEST_CASE("detached threads run on after the body, and may then wait for ever") {
  const auto program = [](void (*rest)()) {
    return Program("detached", [rest] { std::thread(rest).detach(); });
  };
  fails(program([] { assert(lose_update() == 2); }), "crash");
  fails(program([] { [[maybe_unused]] int* volatile lost = new int; }), "leak");
  passes(program([] {
    const auto held = std::make_unique<std::atomic<int>>(0);
    held->wait(0);
  }));
  const StressResult polls =
      passes(program([] {
               for (const volatile std::atomic<bool> never = false; !never;) {
               }
             }),
             {.schedules = 20});
  CHECK(polls.report.find("outlived") == std::string::npos);
  has(passes(program([] {
               for (std::atomic<long> ticks = 0; ticks >= 0; ++ticks) sleep(1);
             }),
             {.schedules = 20})
          .report,
      "not checked: what threads that outlived the test did");
}

TEST_CASE("a long program is no livelock, and an endless one is") {
  const heddle::StressOptions brief{.schedules = 3, .shrink = false, .step_limit = 10'000};
  const auto counting = [](long rounds) {
    return Program("long", [rounds] {
      std::mutex mutex;
      long count = 0;
      const auto work = [&] {
        for (long i = 0; i < rounds; ++i) {
          const std::scoped_lock lock(mutex);
          ++count;
        }
      };
      auto other = std::async(std::launch::async, work);
      work();
      other.get();
      return count;
    });
  };
  CHECK(values_of(passes(counting(10'000), brief)) == std::vector<Value>{20'000});
  refused(run(counting(10'000'000), brief), Verdict::unknown, "--step-limit");
  fails(Program("spins",
                [] {
                  const std::atomic<bool> never = false;
                  std::thread([&] {
                    while (!never) std::this_thread::yield();
                  }).join();
                }),
        "livelock", brief);
  passes(Program("times-out",
                 [] {
                   std::atomic<bool> stop = false;
                   const std::jthread spinner([&] {
                     while (!stop) {
                     }
                   });
                   std::promise<void> never;
                   assert(never.get_future().wait_for(1min) == std::future_status::timeout);
                   stop = true;
                 }),
         {.schedules = 20});
}

TEST_CASE("a program that waits for a thread from before the test has no verdict") {
  std::latch asked(1), answered(1);
  const std::jthread older([&] { asked.wait(), answered.count_down(); });
  const Program program("older", [&] { asked.count_down(), answered.wait(); });
  refused(run(program, {.shrink = false}), Verdict::unknown, "a thread from before the test");
  asked.count_down();
}

TEST_CASE("one that joins what can be no thread has crashed") {
  fails(Program("wild", [] { pthread_join(pthread_t{0xbebe'bebe'bebe}, nullptr); }), "crash");
}

TEST_CASE("--mutate makes a program's atomics non-atomic") {
  const StressResult result = passes(Program("adds",
                                             [] {
                                               std::atomic<int> count = 0;
                                               std::thread other([&] { ++count; });
                                               ++count;
                                               other.join();
                                               assert(count == 2);
                                             }),
                                     {.mutate = true});
  REQUIRE(result.mutants->size() == 2);
  for (const StressResult::Mutant& mutant : *result.mutants) CHECK(mutant.kind == "crash");
}
