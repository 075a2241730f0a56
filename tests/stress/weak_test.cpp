// Weak memory: what it may produce, against brute force; and what is made of a weak failure.

#include <cassert>
#include <thread>

#include "litmus_generator.hpp"
#include "ring.hpp"
#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using enum std::memory_order;
using heddle::MemoryModel;
using heddle::Program;

namespace {

std::set<litmus::Outcome> sampled(const litmus::Threads& threads, MemoryModel model) {
  const StressResult result =
      run(litmus::as_program(threads), {.schedules = 512, .memory_model = model});
  RC_ASSERT(result.passed());
  return litmus::outcomes_of(result);
}

Program store_buffering(std::memory_order fence) {
  return {"buffering", [fence] {
            std::array<Word, 2> flags{};
            const auto enter = [&](std::size_t me) {
              flags.at(me).store(1, relaxed);
              std::atomic_thread_fence(fence);
              return flags.at(1 - me).load(relaxed) == 0;
            };
            bool theirs = false;
            std::thread other([&] { theirs = enter(1); });
            const bool mine = enter(0);
            other.join();
            assert(!(mine && theirs));
          }};
}

}  // namespace

TEST_CASE("sampling gives no outcome that the model forbids, and nearly all that it allows") {
  std::size_t weak_only = 0;
  std::size_t weak_only_seen = 0;
  REQUIRE(rc::check([&] {
    const litmus::Threads threads = litmus::draw_program();
    const auto allowed = litmus::allowed_outcomes(threads, false);
    const auto sequential = litmus::allowed_outcomes(threads, true);
    const auto seen = sampled(threads, MemoryModel::weak);
    RC_ASSERT(std::ranges::includes(allowed, seen));
    if (allowed == sequential) return;
    RC_ASSERT(std::ranges::includes(sequential, sampled(threads, MemoryModel::sc)));
    weak_only += allowed.size() - sequential.size();
    for (const litmus::Outcome& outcome : seen) weak_only_seen += 1 - sequential.count(outcome);
  }));
  CHECK(weak_only > 20);
  CHECK(weak_only_seen * 10 >= weak_only * 8);
}

TEST_CASE("a missing fence is found by default, shrunk, explained and replayed") {
  const StressResult result = fails(store_buffering(acq_rel), "crash");
  CHECK(result.stale_reads == 1);
  has(result.report, "^ STALE: the older value, not the 1 of step");
  has(result.report, "seq_cst for the fence at weak_test.cpp");
  has(read_file(result.replay), R"("stale",0,1]])");
  has(passes(store_buffering(seq_cst)).report, "not checked: load buffering");
  has(passes(store_buffering(acq_rel), {.memory_model = MemoryModel::sc}).report,
      "not checked: stale reads");
  has(fails(word_counter(lossy_add), "not-linearizable").report, "It needs no stale read.");
}

TEST_CASE("a store may go before one that was made earlier") {
  const StressResult result =
      fails(Program("writes",
                    [] {
                      Word x = 0, y = 0;
                      std::thread other([&] { x.store(1, release), y.store(2, release); });
                      y.store(1, release), x.store(2, release);
                      other.join();
                      assert(x + y != 2);
                    }),
            "crash");
  has(result.report, "^ EARLY: goes before the 1 of step");
}

TEST_CASE("a stale read acquires only what its own store released") {
  const auto program = [](long wanted) {
    return Program("stale", [wanted] {
      Word flag = 0, done = 0;
      volatile long data = 0;
      const std::jthread writer([&] {
        flag.store(1, release);
        data = 1;
        flag.store(2, release);
        done.store(1, relaxed);
      });
      return done.load(relaxed) == 1 && flag.load(acquire) >= wanted ? long{data} : 1;
    });
  };
  passes(program(2));
  CHECK(fails(program(1), "data-race").stale_reads == 1);
}

TEST_CASE("a release/acquire ring passes, unless it claims more or publishes with no release") {
  passes(ring(release), {.schedules = 4000});
  has(fails(ring(relaxed), "not-linearizable").report, "release for the store at ring.hpp");
  const auto claimed = ring(release)
                           .claim(heddle::Consistency::sequential)
                           .scenario({.before = {{"enqueue", {1}}},
                                      .threads = {{{"enqueue", {2}}, {"enqueue", {3}}},
                                                  {{"dequeue"}, {"dequeue"}}}});
  has(fails(claimed, "not-linearizable", {.schedules = 4000}).message,
      "not sequentially consistent");
}

TEST_CASE("spinning on a stale value ends, and reused memory has no stale values") {
  passes(Program("reuse", [] {
    Word go = 0;
    std::atomic<Word*> published = nullptr;
    const std::jthread reader([&] {
      while (go.load(relaxed) == 0) {
      }
      if (const Word* const word = published.load(acquire)) assert(word->load(relaxed) == 0);
    });
    const std::jthread earlier([] {
      const auto old = std::make_unique<Word>(0);
      old->store(1, relaxed);
      old->store(0, relaxed);
    });
    static const auto fresh = std::make_unique<Word>(0);
    published.store(fresh.get(), release);
    go.store(1, relaxed);
  }));
}

TEST_CASE("a racing plain write that is let by gives no more than a release store would") {
  passes(Program("recycled",
                 [] {
                   Word data = 0;
                   const auto link = std::make_unique<long>(0);
                   const auto look = [&] { return __atomic_load_n(link.get(), __ATOMIC_ACQUIRE); };
                   const std::jthread writer([&] {
                     data.store(look() + 1, relaxed);
                     *static_cast<volatile long*>(link.get()) = 1;
                   });
                   assert(look() == 0 || data.load(relaxed) == 1);
                 }),
         {.races = false});
}

TEST_CASE("atomics that overlap at different sizes are never stale, and a pass says so") {
  has(passes(Program("mixed",
                     [] {
                       alignas(8) std::array<int, 2> halves{};
                       const std::jthread other([&] {
                         __atomic_store_n(reinterpret_cast<long*>(halves.data()), -1,
                                          __ATOMIC_RELAXED);
                       });
                       const int low = __atomic_load_n(halves.data(), __ATOMIC_RELAXED);
                       assert(low == 0 || __atomic_load_n(&halves[1], __ATOMIC_RELAXED) == -1);
                     }))
          .report,
      "not checked: stale values of atomics that are used at several sizes");
}

TEST_CASE("--mutate weakens each order and drops each fence") {
  const auto fate = [](const StressResult& result, const std::string& change) {
    std::string kinds;
    for (const StressResult::Weakening& weakening : result.weakenings) {
      if (weakening.change == change) kinds += weakening.mutant.kind + ";";
    }
    return kinds;
  };
  CHECK(fate(passes(store_buffering(seq_cst), {.mutate = true}), "no fence") == "crash;");
  const StressResult result = passes(Program("passing",
                                             [] {
                                               Word flag = 0;
                                               volatile long data = 0;
                                               const std::jthread writer([&] {
                                                 data = 1;
                                                 flag.store(1);
                                               });
                                               return flag.load(acquire) == 1 ? long{data} : 0;
                                             }),
                                     {.schedules = 256, .mutate = true});
  has(fate(result, "no acquire"), "data-race");
  CHECK(fate(result, "no seq_cst") == ";");
}

namespace {
void publish_as_a_library_might(Word& data, Word& flag);
}  // namespace

TEST_CASE("a report says when the order at fault is the standard library's") {
  const StressResult result =
      fails(Program("library",
                    [] {
                      Word data = 0, flag = 0;
                      const std::jthread writer([&] { publish_as_a_library_might(data, flag); });
                      assert(flag.load(acquire) == 0 || data.load(relaxed) == 1);
                    }),
            "crash");
  has(result.report, "release for the store at pretend.h:");
  has(result.report, "The standard library's own orders are at fault");
}

// What follows stands in one of its headers, as far as the debug information says.
#line 1 "/usr/include/c++/bits/pretend.h"
namespace {
void publish_as_a_library_might(Word& data, Word& flag) {
  data.store(1, relaxed);
  flag.store(1, relaxed);
}
}  // namespace
