// What every map must do when an allocation, a copy or a comparison throws: stay whole, go on
// working, and leak nothing.
#include <functional>
#include <map>
#include <new>
#include <random>
#include <string>
#include <string_view>
#include <utility>

#include "structures/awkward.hpp"
#include "structures/heap.hpp"
#include "structures/trap.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

struct Fault {
  Event event;
  bool lasts;  // To the end of the operation, as when memory has run out.
};

// Plays seeded operations on a map and on a std::map. Catch2 would allocate, and so cannot be used
// in here.
class Player {
 public:
  Player(AnyMap& map, Key keys, Fault fault) : map_(map), keys_(keys), fault_(fault) {}

  // One operation, in which event number `skipped` throws. Returns whether it got that far.
  bool play(std::uint64_t skipped) {
    // The map fills and drains in turn, so that it is rebuilt and resized both ways.
    const bool filling = !map_.can_erase() || round_ / keys_ % 3 != 2;
    const std::uint64_t choice = random_() % 8;
    const Key key = random_() % keys_;
    const bool writes = choice < (filling ? 5 : 1);
    const bool erases = !writes && choice < 6 && map_.can_erase();
    const std::uint64_t way = random_() % 4;
    const auto value = static_cast<Value>(++round_);
    const std::optional<Value> before = held(key);
    const bool stores = writes && (way < 2 ? !before : way == 2 || before);
    const std::optional<Value> after = stores ? value : erases ? std::nullopt : before;

    bool sprung = false;
    std::optional<Value> now = after;
    try {
      const Trap trap(fault_.event, skipped, [&] {
        if (!std::exchange(sprung, true) || fault_.lasts) throw std::bad_alloc();
      });
      expect(writes ? writes_rightly(way, key, value)
             : erases
                 ? (way < 2 ? map_.erase(key) == before.has_value() : map_.extract(key) == before)
             : way > 0 ? answers_rightly(key)
                       : lists_rightly(key));
    } catch (const std::bad_alloc&) {
      now = map_.find(key);
      expect(now == before || now == after);
    }
    inserts_ += now && !before ? 1U : 0U;
    if (now) expected_[key] = *now;
    if (!now) expected_.erase(key);
    return sprung;
  }

  void play_safely(std::uint64_t rounds) {
    while (rounds-- > 0) play(~std::uint64_t{0});
  }

  void inspect() {
    const AnyMap::Inspection inspection = map_.inspect(inserts_);
    if (error_.empty()) error_ = inspection.violation;
    expect(inspection.entries == Entries(expected_.begin(), expected_.end()));
    expect(map_.size() == expected_.size());
  }

  void drain() {
    if (!map_.can_erase()) return;
    for (const auto& entry : std::exchange(expected_, {})) expect(map_.erase(entry.first));
  }

  const std::string& error() const { return error_; }

 private:
  std::optional<Value> held(Key key) const {
    const auto found = expected_.find(key);
    return found != expected_.end() ? std::optional(found->second) : std::nullopt;
  }

  bool writes_rightly(std::uint64_t way, Key key, Value value) {
    const std::optional<Value> before = held(key);
    if (way < 2) return map_.insert(key, value) == !before;
    if (way == 2) return map_.insert_or_assign(key, value) == !before;
    return map_.compare_and_set(key, before.value_or(0), value) == before.has_value();
  }

  bool lists_rightly(Key low) const {
    auto next = expected_.lower_bound(low);
    const auto end = expected_.lower_bound(low + 10);
    bool right = true;
    const auto visit = [&](Key key, Value value) {
      right = right && next != end && next->first == key && next->second == value;
      if (right) ++next;
    };
    map_.for_each(low, low + 10, std::cref(visit));
    if (expected_.empty()) return right && !map_.first() && !map_.last();
    return right && next == end && map_.first() == expected_.begin()->first &&
           map_.last() == expected_.rbegin()->first;
  }

  bool answers_rightly(Key key) const {
    const auto [first, above] = expected_.equal_range(key);
    return map_.find(key) == held(key) &&
           map_.successor(key) ==
               (above != expected_.end() ? std::optional(above->first) : std::nullopt) &&
           map_.predecessor(key) ==
               (first != expected_.begin() ? std::optional(std::prev(first)->first) : std::nullopt);
  }

  void expect(bool right) {
    if (!right && error_.empty()) error_ = "wrong in round " + std::to_string(round_);
  }

  AnyMap& map_;
  const Key keys_;
  const Fault fault_;
  std::mt19937_64 random_{1};
  std::map<Key, Value> expected_;
  std::uint64_t round_ = 0;
  std::uint64_t inserts_ = 0;
  std::string error_;
};

// Runs `game` on a new map, and requires that all went well and all is freed.
void with_player(const AwkwardSubject& subject, std::size_t reclaim_threshold, Key keys,
                 Fault fault, const auto& game) {
  std::string error;
  const std::int64_t before = live_bytes();
  {
    const auto map = subject.make(reclaim_threshold);
    Player player(*map, keys, fault);
    game(player);
    player.inspect();
    player.drain();
    player.inspect();
    error = player.error();
  }
  const std::int64_t leaked = live_bytes() - before;
  if (!error.empty()) FAIL(error);
  if (leaked != 0 || live_values() != 0) FAIL(leaked << " bytes, " << live_values() << " values");
}

Fault each_fault() {
  return GENERATE(Fault{Event::allocation, false}, Fault{Event::allocation, true},
                  Fault{Event::copy, false}, Fault{Event::comparison, false});
}

bool can_happen(Fault fault, std::string_view name) {
  return fault.event != Event::comparison || name.starts_with("ravl") || name.starts_with("splay");
}

TEST_CASE("a map goes on after a throw at each allocation, copy and comparison in turn") {
  constexpr Key keys = 24;
  constexpr std::uint64_t rounds = 3 * keys;
  const Fault fault = each_fault();
  const std::size_t reclaim_threshold = GENERATE(1U, 128U);
  for (const AwkwardSubject& subject : awkward_subjects()) {
    if (!can_happen(fault, subject.name)) continue;
    CAPTURE(subject.name, fault.event, fault.lasts, reclaim_threshold);
    int throws = 0;
    for (std::uint64_t round = 0; round < rounds; ++round) {
      bool sprung = true;
      for (std::uint64_t skipped = 0; sprung; ++skipped) {
        with_player(subject, reclaim_threshold, keys, fault, [&](Player& player) {
          player.play_safely(round);
          sprung = player.play(skipped);
          player.inspect();
          player.play_safely(keys);
        });
        throws += sprung ? 1 : 0;
      }
    }
    CHECK(throws > 20);
  }
}

TEST_CASE("a map goes on through throw after throw, and keeps its values aligned") {
  const Fault fault = each_fault();
  for (const AwkwardSubject& subject : awkward_subjects()) {
    if (!can_happen(fault, subject.name)) continue;
    CAPTURE(subject.name, fault.event, fault.lasts);
    const Key keys = subject.make(1)->can_erase() ? 64 : 1024;
    int throws = 0;
    with_player(subject, 128, keys, fault, [&](Player& player) {
      std::mt19937 random(1);
      for (int round = 0; round < 5000; ++round) {
        if (!player.play(random() % (fault.event == Event::comparison ? 60 : 20))) continue;
        ++throws;
        player.inspect();
      }
    });
    CHECK(throws > 20);
    CHECK(misaligned_values() == 0);
  }
}

// Nodes can still be had, so an update goes on making garbage that there is no room to record.
TEST_CASE("a map goes on while only its large allocations fail") {
  for (const AwkwardSubject& subject : awkward_subjects()) {
    CAPTURE(subject.name);
    int throws = 0;
    with_player(subject, 128, 512, {Event::large_allocation, true}, [&](Player& player) {
      for (int round = 0; round < 3000; ++round) throws += player.play(0) ? 1 : 0;
    });
    CHECK(throws > 0);
  }
}

TEST_CASE("a visitor that throws ends the scan, and holds nothing back") {
  for (const AwkwardSubject& subject : awkward_subjects()) {
    CAPTURE(subject.name);
    const auto map = subject.make(1);
    map->insert(1, 0);
    CHECK_THROWS_AS(map->for_each([](Key, Value) { throw std::bad_alloc(); }), std::bad_alloc);
    for (Value value = 0; value < 100; ++value) map->insert_or_assign(1, value);
    CHECK(live_values() <= 2);
  }
}

TEST_CASE("a constructor that runs out of memory leaks nothing") {
  for (const AwkwardSubject& subject : awkward_subjects()) {
    CAPTURE(subject.name);
    bool built = false;
    for (std::uint64_t skipped = 0; !built; ++skipped) {
      const std::int64_t before = live_bytes();
      try {
        const Trap trap(Event::allocation, skipped, [] { throw std::bad_alloc(); });
        built = subject.make(1) != nullptr;
      } catch (const std::bad_alloc&) {
        built = false;
      }
      const std::int64_t leaked = live_bytes() - before;
      REQUIRE(leaked == 0);
    }
  }
}

}  // namespace
}  // namespace heddle::testing
