// The bound on garbage that docs/structures/README.md states, for threads that overlap, take turns,
// come and go, and stall: first to the object on the epoch domain, and then on every map.
#include <heddle/structures/detail/epoch.hpp>

#include <algorithm>
#include <deque>
#include <latch>
#include <optional>
#include <random>
#include <semaphore>
#include <thread>

#include "structures/awkward.hpp"
#include "structures/heap.hpp"
#include "structures/trap.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using Domain = structures::detail::EpochDomain<int>;
using structures::detail::last_slot;

// One thread plays many, by holding several guards and choosing the slot that each tries first.
class Slots {
 public:
  Slots(std::size_t count, std::size_t threshold) : domain_(threshold), guards_(count) {
    for (std::size_t slot = 0; slot < count; ++slot) begin(slot);
    for (std::size_t slot = 0; slot < count; ++slot) end(slot);
  }

  void begin(std::size_t slot) {
    last_slot = slot;
    guards_[slot].emplace(domain_);
  }
  void retire(std::size_t slot) {
    guards_[slot]->retire(&garbage, [](void* count) { --*static_cast<std::size_t*>(count); });
    peak = std::max(peak, ++garbage);
  }
  void end(std::size_t slot) { guards_[slot].reset(); }

  void run(std::size_t slot, std::size_t operations, std::size_t retirements_each) {
    for (; operations > 0; --operations) {
      begin(slot);
      for (std::size_t i = 0; i < retirements_each; ++i) retire(slot);
      end(slot);
    }
  }

  std::size_t garbage = 0;
  std::size_t peak = 0;

 private:
  Domain domain_;
  std::deque<std::optional<Domain::Guard>> guards_;
};

TEST_CASE("operations that take turns leave each slot one round of garbage") {
  constexpr std::size_t retirements = 3;
  const std::size_t threshold = GENERATE(0U, 1U, 8U, 128U);
  const std::size_t count = GENERATE(2U, 8U, 33U);
  const std::size_t turn = GENERATE(1U, 7U, 32U, 100U);
  const bool in_order = GENERATE(true, false);
  CAPTURE(threshold, count, turn, in_order);
  Slots slots(count, threshold);
  std::mt19937 random(1);
  for (std::size_t i = 0; i < 10'000 / turn; ++i) {
    slots.run((in_order ? i : random()) % count, turn, retirements);
  }
  CHECK(slots.peak <= count * (threshold + retirements));
}

TEST_CASE("operations that always overlap leave each slot five rounds of garbage") {
  const std::size_t threshold = GENERATE(2U, 8U, 128U);
  const std::size_t count = GENERATE(2U, 8U, 33U);
  CAPTURE(threshold, count);
  Slots slots(count, threshold);
  for (std::size_t slot = 0; slot < count; ++slot) slots.begin(slot);
  for (std::size_t i = 0; i < 50'000; ++i) {
    slots.retire(i % count);
    slots.end(i % count);
    slots.begin(i % count);
  }
  CHECK(slots.peak <= count * 5 * (threshold + 1));
}

TEST_CASE("three rounds of lookups free a stall's backlog, whichever slots hold it") {
  const std::size_t threshold = GENERATE(1U, 8U, 128U);
  const std::size_t reader = GENERATE(0U, 1U, 3U);
  CAPTURE(threshold, reader);
  Slots slots(4, threshold);
  slots.begin(0);
  slots.run(1, 1000, 1);
  slots.run(2, 1000, 1);
  CHECK(slots.garbage == 2000);
  slots.end(0);
  slots.run(reader, 3 * threshold, 0);
  CHECK(slots.garbage == 0);
}

TEST_CASE("a large object is freed soon, even under the largest threshold") {
  bool freed = false;
  Domain domain(~std::size_t{0});
  {
    Domain::Guard guard(domain);
    guard.retire(&freed, [](void* flag) { *static_cast<bool*>(flag) = true; });
    guard.collect_soon();
  }
  CHECK(freed);
}

constexpr std::size_t threshold = 32;
constexpr Key keys = 40;
constexpr Key lasting_key = keys;

// A round has at most threshold / 2 updates that retire anything. In a tree with leaves of three,
// each is charged 32 values for its leaf and its share of the rebuilding; other maps need fewer.
constexpr std::int64_t values_in_a_round = threshold / 2 * 32;
// A splay-list has up to two nodes for each key, and two values in each node.
constexpr std::int64_t values_at_rest = 4 * keys;

void update(AnyMap& map, std::mt19937& random, int count) {
  for (; count > 0; --count) {
    const Key key = random() % keys;
    if (!map.erase(key)) map.insert(key, 0);
  }
}

// Calls `action` in the middle of a lookup.
void during_a_lookup(const AnyMap& map, const std::function<void()>& action) {
  bool done = false;
  const Trap trap(Event::copy, 0, [&] {
    if (!std::exchange(done, true)) action();
  });
  map.find(lasting_key);
}

// A miss counts nothing, and so makes no garbage of its own in any map.
void look_up(const AnyMap& map, std::size_t rounds) {
  for (std::size_t i = 0; i < rounds * threshold; ++i) map.contains(lasting_key + 1);
}

void for_each_map_that_erases(const std::function<void(AnyMap&)>& check) {
  for (const AwkwardSubject& subject : awkward_subjects()) {
    CAPTURE(subject.name);
    const auto map = subject.make(threshold);
    map->insert(lasting_key, 0);
    if (map->can_erase()) check(*map);
  }
}

TEST_CASE("a map's garbage is bounded when threads overlap once and then take turns") {
  constexpr int thread_count = 6;
  const int turn = GENERATE(8, 32);
  for_each_map_that_erases([&](AnyMap& map) {
    std::int64_t peak = 0;
    std::mt19937 random(1);
    std::latch inside(thread_count);
    std::latch outside(thread_count);
    std::deque<std::binary_semaphore> go;
    for (int i = 0; i < thread_count; ++i) go.emplace_back(i == 0 ? 1 : 0);
    std::deque<std::jthread> threads;
    for (std::size_t own = 0; own < thread_count; ++own) {
      threads.emplace_back([&, own] {
        during_a_lookup(map, [&] { inside.arrive_and_wait(); });
        outside.arrive_and_wait();
        for (int done = 0; done < 1000; done += turn) {
          go[own].acquire();
          update(map, random, turn);
          peak = std::max(peak, live_values());
          go[(own + 1) % thread_count].release();
        }
      });
    }
    threads.clear();
    CHECK(peak <= values_at_rest + thread_count * values_in_a_round);
    look_up(map, 3);
    CHECK(live_values() <= values_at_rest);
  });
}

TEST_CASE("a map's garbage is bounded when threads come and go") {
  for_each_map_that_erases([](AnyMap& map) {
    std::int64_t peak = 0;
    std::mt19937 random(1);
    // None lives for a whole round, and every other one starts beside a lookup.
    const auto visit = [&] { std::jthread([&] { update(map, random, 3); }).join(); };
    for (int i = 0; i < 100; ++i) {
      visit();
      during_a_lookup(map, visit);
      peak = std::max(peak, live_values());
    }
    CHECK(peak <= values_at_rest + 2 * values_in_a_round);
    look_up(map, 3);
    CHECK(live_values() <= values_at_rest);
  });
}

TEST_CASE("lookups alone give back a map's memory after a stall") {
  for_each_map_that_erases([](AnyMap& map) {
    std::mt19937 random(1);
    const std::int64_t before = live_bytes();
    std::int64_t backlog = 0;
    during_a_lookup(map, [&] {
      std::jthread([&] { update(map, random, 10'000); }).join();
      backlog = live_values();
    });
    look_up(map, 3);
    const std::int64_t grown = live_bytes() - before;
    CHECK(backlog > 4000);
    CHECK(live_values() <= values_at_rest);
    CHECK(grown < 100'000);
  });
}

TEST_CASE("overwritten values are freed, even during one long scan") {
  constexpr Key many = 4000;
  for (const AwkwardSubject& subject : awkward_subjects()) {
    CAPTURE(subject.name);
    const auto map = subject.make(1);
    for (Key key = 0; key < many; ++key) map->insert(key, 0);
    const std::int64_t before = live_values();
    std::int64_t during = 0;
    map->for_each([&](Key /*key*/, Value value) {
      map->insert_or_assign(0, value);
      during += live_values() - before;
    });
    // In the mean, since a rebuild has two copies of each value for a moment.
    CHECK(during / std::int64_t{many} < 500);
  }
}

}  // namespace
}  // namespace heddle::testing
