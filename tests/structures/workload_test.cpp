// What every map must do at length: hold many keys, serve real threads, and give memory back.
#include <algorithm>
#include <atomic>
#include <numeric>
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
  REQUIRE(inspection.violation.empty());
  const auto matches = [](Key key, const auto& entry) {
    return entry.first == key && entry.second == value_for(key);
  };
  REQUIRE(std::equal(keys.begin(), keys.end(), inspection.entries.begin(), inspection.entries.end(),
                     matches));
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

  const auto middle = keys.begin() + std::ssize(keys) / 2;
  REQUIRE(std::all_of(keys.begin(), middle, erased));
  require_contents(map, {middle, keys.end()}, keys.size());
  REQUIRE(std::all_of(middle, keys.end(), erased));
  require_contents(map, {}, keys.size());
}

// Every eighth key stays throughout, and the threads fight over the others.
class Contest {
 public:
  static constexpr Key keys = 97;

  explicit Contest(AnyMap& map) : map_(map) {
    for (Key key = 0; key < keys; key += 8) insert(key);
  }

  void play(unsigned seed) {
    std::mt19937_64 random(seed);
    for (int round = 0; round < 30'000; ++round) {
      const Key key = 1 + random() % (keys - 2);
      const auto choice = random() % 3;
      if (choice == 0) insert(key);
      if (choice == 1 && key % 8 != 0 && map_.erase(key)) --balance_[key];
      if (choice == 2 && !queries_are_plausible(key)) ++wrong_answers_;
    }
  }

  void judge() const {
    CHECK(wrong_answers_ == 0);
    std::vector<Key> present;
    for (Key key = 0; key < keys; ++key) {
      REQUIRE((balance_[key] == 0 || balance_[key] == 1));
      if (balance_[key] == 1) present.push_back(key);
    }
    require_contents(map_, present, inserts_);
  }

 private:
  void insert(Key key) {
    if (!map_.insert(key, value_for(key))) return;
    ++balance_[key];
    ++inserts_;
  }

  bool queries_are_plausible(Key key) const {
    const std::optional<Value> value = map_.find(key);
    const std::optional<Key> below = map_.predecessor(key);
    const std::optional<Key> above = map_.successor(key);
    return (value ? *value == value_for(key) : key % 8 != 0) &&     //
           below && (key - 1) / 8 * 8 <= *below && *below < key &&  //
           above && key < *above && *above <= key / 8 * 8 + 8;
  }

  AnyMap& map_;
  std::array<std::atomic<int>, keys> balance_{};  // Successful inserts less successful erases.
  std::atomic<std::uint64_t> inserts_ = 0;
  std::atomic<int> wrong_answers_ = 0;
};

void contend(Make make, Tuning tuning) {
  const auto map = make(tuning);
  Contest contest(*map);
  {
    std::vector<std::jthread> threads;
    threads.reserve(4);
    for (unsigned seed = 0; seed < 4; ++seed)
      threads.emplace_back([&, seed] { contest.play(seed); });
  }
  contest.judge();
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

TEMPLATE_LIST_TEST_CASE("real threads lose no update", "", Subjects) {
  contend(TestType::make, GENERATE(Tuning::standard, Tuning::tiny));
}

TEMPLATE_LIST_TEST_CASE("memory stays bounded, and is all freed in the end", "", Subjects) {
  churn(TestType::make, GENERATE(Tuning::standard, Tuning::tiny), TestType::max_key);
}

}  // namespace
}  // namespace heddle::testing
