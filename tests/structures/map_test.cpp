// What every map must do on one thread: agree with std::map, and keep its invariants.
#include <rapidcheck.h>
#include <rapidcheck/state.h>

#include <map>
#include <ostream>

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
  enum class Kind { insert, erase, query };

  explicit Command(const Model& model)
      : kind(*rc::gen::element(Kind::insert, Kind::insert, model.erases ? Kind::erase : Kind::query,
                               Kind::query)),
        key(*keys_for(model)),
        value(*rc::gen::arbitrary<Value>()) {}

  void apply(Model& model) const override {
    if (kind == Kind::insert && model.map.emplace(key, value).second) ++model.inserts;
    if (kind == Kind::erase) model.map.erase(key);
  }

  void run(const Model& before, AnyMap& map) const override {
    const bool present = before.map.contains(key);
    if (kind == Kind::insert) RC_ASSERT(map.insert(key, value) == !present);
    if (kind == Kind::erase) RC_ASSERT(map.erase(key) == present);
    if (kind == Kind::query) query(before.map, map);

    const Model after = nextState(before);
    const AnyMap::Inspection inspection = map.inspect(after.inserts);
    RC_ASSERT(inspection.violation == "");
    RC_ASSERT(inspection.entries == Entries(after.map.begin(), after.map.end()));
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

  void show(std::ostream& out) const override {
    out << (kind == Kind::insert ? "insert " : kind == Kind::erase ? "erase " : "query ") << key;
  }

  Kind kind;
  Key key;
  Value value;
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
  if (!map.can_erase()) return;
  CHECK(map.erase(0));
  CHECK(map.erase(max));
  CHECK(map.inspect(2).entries.empty());
}

TEMPLATE_LIST_TEST_CASE("a map agrees with std::map", "", Subjects) {
  CHECK(agrees_with_std_map(TestType::make, Tuning::standard, TestType::max_key));
  CHECK(agrees_with_std_map(TestType::make, Tuning::tiny, TestType::max_key));
}

TEMPLATE_LIST_TEST_CASE("no key is reserved", "", Subjects) {
  check_ends_of_the_range(*TestType::make(Tuning::standard), TestType::max_key);
  check_ends_of_the_range(*TestType::make(Tuning::tiny), TestType::max_key);
}

}  // namespace
}  // namespace heddle::testing
