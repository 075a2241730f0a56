// What every map must do at length: hold many keys, serve real threads, and give memory back.
#include <heddle/checker/check.hpp>
#include <heddle/checker/models.hpp>
#include <heddle/histories/recorder.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <latch>
#include <map>
#include <random>
#include <thread>

#include "structures/heap.hpp"
#include "structures/subjects.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using Make = std::unique_ptr<AnyMap> (*)(Tuning);

Value value_for(Key key) { return static_cast<Value>(key * 31 + 7); }

void require_contents(const AnyMap& map, std::vector<Key> keys, std::uint64_t inserts) {
  std::sort(keys.begin(), keys.end());
  const AnyMap::Inspection inspection = map.inspect(inserts);
  INFO(inspection.violation);
  REQUIRE(inspection.violation.empty());
  const auto matches = [](Key key, const auto& entry) {
    return entry.first == key && entry.second == value_for(key);
  };
  REQUIRE(std::equal(keys.begin(), keys.end(), inspection.entries.begin(), inspection.entries.end(),
                     matches));
  REQUIRE(map.size() == keys.size());
  Entries listed;
  listed.reserve(keys.size());
  map.for_each([&](Key key, Value value) { listed.emplace_back(key, value); });
  REQUIRE((listed == inspection.entries));
}

enum class Pattern { sorted, random, clustered };

// May repeat a key.
std::vector<Key> make_keys(Pattern pattern, std::size_t count) {
  std::mt19937_64 random(1);
  std::vector<Key> keys(count);
  Key cluster = 0;
  for (std::size_t i = 0; i < count; ++i) {
    // Dense runs, at every order of magnitude.
    if (i % 1000 == 0) cluster = random() >> (i / 1000 % 32);
    keys[i] = pattern == Pattern::sorted   ? i
              : pattern == Pattern::random ? random()
                                           : cluster + random() % 65536;
  }
  return keys;
}

void fill_and_drain(AnyMap& map, const std::vector<Key>& offered) {
  std::vector<Key> keys;
  for (const Key key : offered) {
    if (map.insert(key, value_for(key))) keys.push_back(key);
  }
  REQUIRE(keys.size() >= 1'000'000);
  require_contents(map, keys, keys.size());
  const auto absent = [&](Key key) { return !map.contains(key); };
  const auto erased = [&](Key key) { return map.erase(key); };
  REQUIRE(std::none_of(offered.end() - 10'000, offered.end(), absent));
  if (!map.can_erase()) return;

  const auto middle = keys.begin() + std::ssize(keys) / 4;
  REQUIRE(std::all_of(keys.begin(), middle, erased));
  std::sort(middle, keys.end());  // The rest leave from the left, whatever their pattern.
  require_contents(map, {middle, keys.end()}, keys.size());
  REQUIRE(std::all_of(middle, keys.end(), erased));
  require_contents(map, {}, keys.size());
}

constexpr Key contested_keys = 100;

// Returns how many keys it added.
std::uint64_t play(AnyMap& map, Recorder::Log& log, unsigned seed) {
  std::mt19937_64 random(seed);
  std::uint64_t inserts = 0;
  for (Value value = 0; value < 20'000; ++value) {
    const Key key = random() % contested_keys;
    switch (random() % 10) {
      case 0:
      case 1:
        if (log.record("insert", {key, value}, [&] { return map.insert(key, value); })) ++inserts;
        break;
      case 2:
      case 3:
        if (map.can_erase()) log.record("erase", {key}, [&] { return map.erase(key); });
        break;
      case 4:
        log.record("find", {key}, [&] { return map.find(key); });
        break;
      case 5:
        log.record("predecessor", {key}, [&] { return map.predecessor(key); });
        break;
      case 6:
        inserts += log.record("insert_or_assign", {key, value},
                              [&] { return map.insert_or_assign(key, value); });
        break;
      case 7: {
        const Value seen = map.find(key).value_or(0);
        log.record("compare_and_set", {key, seen, value},
                   [&] { return map.compare_and_set(key, seen, value); });
        break;
      }
      case 8:
        if (map.can_erase()) log.record("extract", {key}, [&] { return map.extract(key); });
        break;
      default:
        log.record("successor", {key}, [&] { return map.successor(key); });
    }
  }
  return inserts;
}

void contend(Make make, Tuning tuning) {
  constexpr unsigned thread_count = 3;
  const auto map = make(tuning);
  Recorder recorder("map");
  std::atomic<std::uint64_t> inserts = 0;
  {
    std::latch start(thread_count);
    std::array<std::jthread, thread_count> threads;
    for (unsigned seed = 0; seed < thread_count; ++seed) {
      threads[seed] = std::jthread([&, seed] {
        start.arrive_and_wait();
        inserts += play(*map, recorder.thread(), seed);
      });
    }
  }
  const AnyMap::Inspection inspection = map->inspect(inserts);
  INFO(inspection.violation);
  CHECK(inspection.violation.empty());
  CHECK(map->size() == inspection.entries.size());

  // The snapshot must be where the history ends.
  const std::map<Key, Value> contents(inspection.entries.begin(), inspection.entries.end());
  Recorder::Log& log = recorder.thread();
  for (Key key = 0; key < contested_keys; ++key) {
    log.record("find", {key}, [&] {
      return contents.contains(key) ? std::optional(contents.at(key)) : std::nullopt;
    });
  }
  const CheckResult result = check(recorder.history(), models::Map{});
  INFO(result.explanation);
  CHECK(result.verdict == Verdict::linearizable);
}

// A window of 200 keys slides on, so that no key ever returns. One key stays, and is read often.
// Each lap runs on a new thread, which must leave nothing behind.
void churn(Make make, Tuning tuning, Key max_key) {
  constexpr Key window = 200;
  constexpr int laps = 20;
  std::array<std::int64_t, laps> peaks{};
  const std::int64_t before = live_bytes();
  {
    const auto map = make(tuning);
    map->insert(0, 0);
    const auto key_at = [&](Key step) { return (step * 0x9e3779b97f4a7c15 & max_key) | 1; };
    Key step = window;
    for (std::int64_t& peak : peaks) {
      std::jthread([&] {
        for (int i = 0; i < 5'000; ++i, ++step) {
          map->insert(key_at(step), 0);
          map->erase(key_at(step - window));
          map->contains(0);
          peak = std::max(peak, live_bytes() - before);
        }
      }).join();
    }
  }
  const std::int64_t left_over = live_bytes() - before;
  CHECK(left_over == 0);
  if (!make(tuning)->can_erase()) return;
  // Keeping even 8 bytes an update would add 1.6 MB.
  const std::int64_t early = *std::max_element(peaks.begin(), peaks.begin() + 4);
  const std::int64_t ever = *std::max_element(peaks.begin(), peaks.end());
  CHECK(ever < 2 * early);
  CHECK(ever < 800'000);
}

TEMPLATE_LIST_TEST_CASE("a million keys go in and out", "", WideSubjects) {
  const Pattern pattern = GENERATE(Pattern::sorted, Pattern::random, Pattern::clustered);
  CAPTURE(pattern);
  fill_and_drain(*TestType::make(Tuning::standard), make_keys(pattern, 1'010'000));
}

TEMPLATE_LIST_TEST_CASE("a history from real threads is linearizable", "", Subjects) {
  contend(TestType::make, GENERATE(Tuning::standard, Tuning::tiny));
}

TEMPLATE_LIST_TEST_CASE("memory stays bounded, and is all freed in the end", "", Subjects) {
  churn(TestType::make, GENERATE(Tuning::standard, Tuning::tiny), TestType::max_key);
}

}  // namespace
}  // namespace heddle::testing
