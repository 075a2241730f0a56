// What every map must do on one thread: agree with std::map, and keep its invariants.
#include <rapidcheck.h>
#include <rapidcheck/state.h>

#include <algorithm>
#include <array>
#include <map>
#include <ostream>
#include <random>

#include "structures/subjects.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

struct Model {
  Key max_key = 0;
  bool erases = true;
  std::map<Key, Value> map;
  std::uint64_t inserts = 0;
};

// Keys that collide, that neighbour present ones, and that lie at the ends of the range.
rc::Gen<Key> keys_for(const Model& model) {
  const Key max = model.max_key;
  const auto anywhere = rc::gen::resize(100, rc::gen::arbitrary<Key>());
  const auto small = rc::gen::resize(100, rc::gen::inRange<Key>(0, 24));
  std::vector<Key> landmarks{0, max, max / 2};
  for (const auto& entry : model.map) landmarks.push_back(entry.first);
  const auto near = rc::gen::apply([](Key key, int offset) { return key + Key(offset); },
                                   rc::gen::elementOf(landmarks), rc::gen::element(-1, 0, 0, 1));
  return rc::gen::map(rc::gen::oneOf(anywhere, small, near, near),
                      [max](Key key) { return key & max; });
}

struct Command : rc::state::Command<Model, AnyMap> {
  enum class Kind { insert, insert_or_assign, compare_and_set, erase, extract, query };

  explicit Command(const Model& model)
      : kind(*rc::gen::element(Kind::insert, Kind::insert, Kind::insert_or_assign,
                               Kind::compare_and_set, model.erases ? Kind::erase : Kind::query,
                               model.erases ? Kind::extract : Kind::query, Kind::query)),
        key(*keys_for(model)),
        high(*keys_for(model)),
        value(*rc::gen::arbitrary<Value>()),
        compared(*rc::gen::element(held(model).value_or(0), value)) {}

  std::optional<Value> held(const Model& model) const {
    const auto found = model.map.find(key);
    return found != model.map.end() ? std::optional(found->second) : std::nullopt;
  }

  void apply(Model& model) const override {
    if (kind <= Kind::insert_or_assign && model.map.emplace(key, value).second) ++model.inserts;
    if (kind == Kind::insert_or_assign) model.map[key] = value;
    if (kind == Kind::compare_and_set && held(model) == compared) model.map[key] = value;
    if (kind == Kind::erase || kind == Kind::extract) model.map.erase(key);
  }

  void run(const Model& before, AnyMap& map) const override {
    const bool present = before.map.contains(key);
    if (kind == Kind::insert) RC_ASSERT(map.insert(key, value) == !present);
    if (kind == Kind::insert_or_assign) RC_ASSERT(map.insert_or_assign(key, value) == !present);
    if (kind == Kind::compare_and_set)
      RC_ASSERT(map.compare_and_set(key, compared, value) == (held(before) == compared));
    if (kind == Kind::erase) RC_ASSERT(map.erase(key) == present);
    if (kind == Kind::extract) RC_ASSERT((map.extract(key) == held(before)));
    if (kind == Kind::query) query(before.map, map);
    if (kind == Kind::query) list(before.map, map);

    const Model after = nextState(before);
    const AnyMap::Inspection inspection = map.inspect(after.inserts);
    RC_ASSERT(inspection.violation == "");
    RC_ASSERT(inspection.entries == Entries(after.map.begin(), after.map.end()));
    RC_ASSERT(map.size() == after.map.size());
  }

  void query(const std::map<Key, Value>& expected, const AnyMap& map) const {
    const auto [first, above] = expected.equal_range(key);
    RC_ASSERT(map.contains(key) == (first != above));
    RC_ASSERT((map.find(key) == (first != above ? std::optional(first->second) : std::nullopt)));
    RC_ASSERT(
        (map.predecessor(key) ==
         (first != expected.begin() ? std::optional(std::prev(first)->first) : std::nullopt)));
    RC_ASSERT((map.successor(key) ==
               (above != expected.end() ? std::optional(above->first) : std::nullopt)));
  }

  void list(const std::map<Key, Value>& expected, const AnyMap& map) const {
    Entries listed;
    const auto note = [&](Key found, Value its_value) { listed.emplace_back(found, its_value); };
    map.for_each(key, high, note);
    RC_ASSERT(listed ==
              Entries(expected.lower_bound(key), expected.lower_bound(std::max(key, high))));
    listed.clear();
    map.for_each(note);
    RC_ASSERT(listed == Entries(expected.begin(), expected.end()));
    RC_ASSERT((map.first() == (listed.empty() ? std::nullopt : std::optional(listed[0].first))));
    RC_ASSERT((map.last() == (listed.empty() ? std::nullopt : std::optional(listed.back().first))));
  }

  void show(std::ostream& out) const override {
    constexpr std::array names{"insert", "insert_or_assign", "compare_and_set",
                               "erase",  "extract",          "query"};
    out << names[static_cast<std::size_t>(kind)] << ' ' << key;
  }

  Kind kind;
  Key key;
  Key high;  // Of the range that a query lists.
  Value value;
  Value compared;
};

bool agrees_with_std_map(std::unique_ptr<AnyMap> (*make)(Tuning), Tuning tuning, Key max_key) {
  return rc::check([=] {
    const auto map = make(tuning);
    const Model initial{max_key, map->can_erase(), {}, 0};
    const auto commands = *rc::gen::scale(
        3, rc::state::gen::commands(initial, rc::state::gen::execOneOfWithArgs<Command>()));
    rc::state::runAll(commands, initial, *map);
  });
}

void check_ends_of_the_range(AnyMap& map, Key max) {
  CHECK(!map.predecessor(max));
  CHECK(!map.successor(0));
  CHECK(map.insert(max, 1));
  CHECK(map.insert(0, 2));
  CHECK(!map.insert(0, 3));
  CHECK(map.find(0) == 2);
  CHECK(map.find(max) == 1);
  CHECK(map.predecessor(max) == Key{0});
  CHECK(map.successor(0) == max);
  CHECK(!map.predecessor(0));
  CHECK(!map.successor(max));
  CHECK(map.first() == Key{0});
  CHECK(map.last() == max);
  if (!map.can_erase()) return;
  CHECK(map.erase(0));
  CHECK(map.erase(max));
  CHECK(map.inspect(2).entries.empty());
}

TEMPLATE_LIST_TEST_CASE("a map agrees with std::map", "", Subjects) {
  CHECK(agrees_with_std_map(TestType::make, Tuning::standard, TestType::max_key));
  CHECK(agrees_with_std_map(TestType::make, Tuning::tiny, TestType::max_key));
}

// The visitor stands in for other threads. Keys of the form 4n stay, and all others come and go.
TEMPLATE_LIST_TEST_CASE("a scan gives in order every key that stays, beside any update", "",
                        Subjects) {
  const auto map = TestType::make(GENERATE(Tuning::standard, Tuning::tiny));
  std::mt19937 random(1);
  std::vector<Key> staying;
  for (Key key = 0; key < 256; key += 4) {
    map->insert(key, 0);
    staying.push_back(key);
  }
  for (int scan = 0; scan < 20; ++scan) {
    std::vector<Key> seen;
    map->for_each([&](Key key, Value) {
      seen.push_back(key);
      for (int i = 0; i < 6; ++i) {
        const Key near = (key + random() % 24 - 8) % 256;
        if (near % 4 != 0 && random() % 4 < (scan % 2 == 0 ? 1 : 3)) {
          map->erase(near);
        } else {
          map->insert_or_assign(near, scan);
        }
      }
    });
    REQUIRE(std::ranges::adjacent_find(seen, std::greater_equal()) == seen.end());
    REQUIRE(std::ranges::includes(seen, staying));
  }
}

TEMPLATE_LIST_TEST_CASE("no key is reserved", "", Subjects) {
  check_ends_of_the_range(*TestType::make(Tuning::standard), TestType::max_key);
  check_ends_of_the_range(*TestType::make(Tuning::tiny), TestType::max_key);
}

}  // namespace
}  // namespace heddle::testing
