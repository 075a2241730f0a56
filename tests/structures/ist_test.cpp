#include <rapidcheck.h>

#include <heddle/checker/invariants/ist.hpp>
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/ist.hpp>

#include <cmath>
#include <limits>
#include <random>
#include <set>

#include "structures/heap.hpp"
#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using Key = std::int64_t;
using Plain = InterpolationSearchTree<Key, Key>;
using Adaptive = AdaptiveInterpolationSearchTree<Key, Key>;
using Pairs = std::vector<std::pair<Key, Key>>;

Pairs ascending(Key count) {
  Pairs pairs;
  pairs.reserve(static_cast<std::size_t>(count));
  for (Key key = 0; key < count; ++key) pairs.emplace_back(key, -key);
  return pairs;
}

// The inner nodes that a search passes on its way to each key, in the order of the keys.
void note_depths(const IstShape& tree, std::size_t index, int depth, std::vector<int>& depths) {
  const IstShape::Node& node = tree.nodes[index];
  if (node.kind == IstShape::Kind::leaf) depths.insert(depths.end(), node.key_count, depth);
  for (std::size_t i = 0; i < node.degree; ++i) {
    note_depths(tree, node.first_child + i, depth + 1, depths);
  }
}

std::vector<int> depths(const IstShape& tree) {
  std::vector<int> result;
  note_depths(tree, 0, 0, result);
  return result;
}

TEST_CASE("ist: the degrees of an ideal tree go n^(1/2), n^(1/4), n^(1/8)") {
  const Pairs pairs = ascending(65536);
  const auto tree = Plain({.leaf_capacity = 1}, pairs).snapshot();
  CHECK(!invariants::check_at_rest(tree));
  CHECK(tree.entries == pairs);
  std::vector<std::size_t> degrees;
  for (std::size_t at = 0; tree.nodes[at].degree > 0; at = tree.nodes[at].first_child) {
    degrees.push_back(tree.nodes[at].degree);
  }
  CHECK(degrees == std::vector<std::size_t>{256, 16, 4, 2, 2});
}

TEST_CASE("ist: a bulk-built tree is shallow and small") {
  const Pairs pairs = ascending(GENERATE(2500, 100'000));
  const std::int64_t before = testing::live_bytes();
  const Plain tree({}, pairs);
  const std::int64_t bytes = testing::live_bytes() - before;
  CHECK(bytes <= 32 * std::ssize(pairs));
  CHECK(std::ranges::max(depths(tree.snapshot())) <= 2);
}

TEST_CASE("ist: the root is rebuilt when its updates reach a quarter of its size") {
  // Alone, with a multi-counter, and collaboratively.
  const std::uint64_t collaboration_threshold = GENERATE(1000U, 10U);
  Plain tree({.leaf_capacity = 4, .collaboration_threshold = collaboration_threshold},
             ascending(100));
  for (Key key = 0; key < 24; ++key) tree.erase(key);
  CHECK(tree.snapshot().nodes[0].count == 24);
  tree.erase(24);
  const auto rebuilt = tree.snapshot();
  CHECK(rebuilt.nodes[0].init_weight == 75);
  CHECK(rebuilt.nodes[0].count == 0);
  CHECK(!invariants::check_at_rest(rebuilt));
}

TEST_CASE("ist: the copy that a large root's rebuild replaces is freed at once") {
  const Pairs pairs = ascending(10'000);
  const std::int64_t before = testing::live_bytes();
  Plain tree({.rebuild_threshold = 1e-9}, pairs);
  const std::int64_t one_copy = testing::live_bytes() - before;
  for (Key key = 0; key < 10; ++key) tree.erase(key);
  const std::int64_t afterwards = testing::live_bytes() - before;
  CHECK(afterwards < 2 * one_copy);
}

TEST_CASE("ist: both shapes route like a binary search, however the keys are spread") {
  using namespace detail::ist;
  using detail::Ordinal;
  const auto skewed = rc::gen::apply([](Ordinal bits, unsigned shift) { return bits >> shift; },
                                     rc::gen::resize(100, rc::gen::arbitrary<Ordinal>()),
                                     rc::gen::resize(100, rc::gen::inRange(0U, 64U)));
  const auto ordinal = rc::gen::oneOf(skewed, rc::gen::map(skewed, std::bit_not<>()));
  CHECK(rc::check([&] {
    const auto set = *rc::gen::nonEmpty(rc::gen::container<std::set<Ordinal>>(ordinal));
    const std::vector<Ordinal> keys(set.begin(), set.end());
    const auto free = [](Inner* node) { node->free(); };
    const std::unique_ptr<Inner, decltype(free)> even(EvenShape::make_inner(keys));
    const std::unique_ptr<Inner, decltype(free)> weighted(WeightedShape::make_inner(keys));

    std::vector<Ordinal> probes{0, ~Ordinal{0}, *ordinal};
    for (const Ordinal key : keys) probes.insert(probes.end(), {key - 1, key, key + 1});
    for (const Ordinal probe : probes) {
      const auto below = std::size_t(std::ranges::lower_bound(keys, probe) - keys.begin());
      RC_ASSERT(EvenShape::route(*even, probe) == below + set.count(probe));
      RC_ASSERT(WeightedShape::route(*weighted, probe) == 2 * below + set.count(probe));
    }
  }));
}

TEMPLATE_TEST_CASE("ist: signed keys keep their order", "", Plain, Adaptive) {
  constexpr Key min = std::numeric_limits<Key>::min();
  constexpr Key max = std::numeric_limits<Key>::max();
  TestType tree({}, Pairs{{min, 1}, {-1, 2}, {max, 3}});
  CHECK(tree.insert(0, 4));
  CHECK(tree.predecessor(0) == -1);
  CHECK(tree.predecessor(-1) == min);
  CHECK(tree.successor(0) == max);
  CHECK(!tree.predecessor(min));
  CHECK(!tree.successor(max));
  CHECK(tree.snapshot().entries == Pairs{{min, 1}, {-1, 2}, {0, 4}, {max, 3}});
}

TEST_CASE("ist: bad options and unsorted keys are refused") {
  CHECK_THROWS_AS(Plain({.leaf_capacity = 0}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({.rebuild_threshold = 0}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({.rebuild_threshold = 17}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({.rebuild_threshold = std::nan("")}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({.root_counters = 0}), std::invalid_argument);
  CHECK_THROWS_AS(Adaptive({.alpha = 0.6}), std::invalid_argument);
  CHECK_THROWS_AS(Adaptive({.sample_period = 0}), std::invalid_argument);
  CHECK_THROWS_AS(Adaptive({.sample_period = 65'537}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({}, Pairs{{2, 0}, {1, 0}}), std::invalid_argument);
  CHECK_THROWS_AS(Plain({}, Pairs{{1, 0}, {1, 0}}), std::invalid_argument);
}

TEST_CASE("ist: a snapshot of a cycle ends") {
  using namespace detail::ist;
  using detail::Ordinal;
  using Core = Tree<int, EvenShape>;
  Core tree({}, IstOptions{.leaf_capacity = 1});
  for (const Ordinal key : {1U, 2U}) Update<Core>(tree, key).write(detail::Insert<int>{0});
  detail::Word& word = Child{tree.root}.as<Inner>()->children()[1];
  const std::uint64_t leaf = word.exchange(tree.root);
  CHECK(invariants::check_always(Snapshotter<Ordinal, Core>::take(tree))->rule == "acyclic");
  word = leaf;
}

TEST_CASE("adaptive-ist: hot keys end up shallower, and sink when others take over") {
  constexpr Key keys = 10'000;
  const std::uint32_t period = GENERATE(1U, 16U);
  Adaptive tree({.leaf_capacity = GENERATE(1U, 32U), .sample_period = period, .seed = 1},
                ascending(keys));
  const auto mean_depth = [&](Key first, Key stride) {
    const auto shape = tree.snapshot();
    REQUIRE(!invariants::check_at_rest(shape));
    const std::vector<int> all = depths(shape);
    double sum = 0;
    for (Key key = first; key < keys; key += stride) sum += all[static_cast<std::size_t>(key)];
    return sum * static_cast<double>(stride) / keys;
  };
  std::mt19937 random(1);
  const auto read_one_key_in_100 = [&](Key first, int reads) {
    for (int i = 0; i < reads; ++i) tree.contains(first + 100 * static_cast<Key>(random() % 100));
  };

  CHECK(mean_depth(37, 100) > 1.8);
  read_one_key_in_100(37, 20'000);
  CHECK(mean_depth(37, 100) < 1.2);
  CHECK(mean_depth(0, 1) > 1.8);
  read_one_key_in_100(80, 500'000);
  CHECK(mean_depth(80, 100) == 1);
  CHECK(mean_depth(37, 100) >= 2);
}

TEST_CASE("adaptive-ist: a sample depends on the seed alone, and is fair to keys read in turn") {
  const auto accesses = [](std::uint32_t period, std::uint64_t seed) {
    Adaptive tree({.sample_period = period, .seed = seed}, ascending(16));
    for (Key i = 0; i < 160'000; ++i) tree.contains(i % 16);
    return tree.snapshot().accesses;
  };
  CHECK(accesses(1, 1) == std::vector<std::uint64_t>(16, 10'001));
  const std::vector<std::uint64_t> sampled = accesses(16, 1);
  CHECK(sampled == accesses(16, 1));
  CHECK(sampled != accesses(16, 2));
  CHECK(std::ranges::min(sampled) > 8'500);
  CHECK(std::ranges::max(sampled) < 11'500);
}

TEST_CASE("adaptive-ist: hits rebuild the root only if a key would rise to it") {
  constexpr Key keys = 10'000;
  Adaptive tree({.sample_period = 1}, ascending(keys));
  const std::uint64_t root = tree.snapshot().nodes[0].serial;
  for (Key i = 0; i < 4 * keys; ++i) tree.contains(i * 7919 % keys);
  const auto even = tree.snapshot();
  CHECK(!invariants::check_at_rest(even));
  CHECK(even.nodes[0].serial == root);
  CHECK(depths(even)[42] > 1);
  for (Key i = 0; i < 4 * keys; ++i) tree.contains(i % 50 == 0 ? 42 : i * 7919 % keys);
  CHECK(depths(tree.snapshot())[42] == 1);
}

TEST_CASE("adaptive-ist: hits do not put off the rebuild of a root that has many new keys") {
  Pairs even = ascending(10'000);
  for (auto& pair : even) pair.first *= 2;
  Adaptive tree({.seed = 1}, even);
  const std::uint64_t root = tree.snapshot().nodes[0].serial;
  for (Key key = 1; key < 20'000; key += 16) tree.insert(key, 0);
  CHECK(tree.snapshot().nodes[0].serial == root);
  for (Key i = 0; i < 2'500; ++i) tree.contains(i * 8);
  CHECK(tree.snapshot().nodes[0].serial != root);
}

TEST_CASE("ist: a tree that is loaded knows its size") {
  CHECK(Plain({}, ascending(100)).size() == 100);
}

TEST_CASE("adaptive-ist: alpha sets the number of representatives") {
  CHECK(Adaptive({.alpha = 0.5}, ascending(4096)).snapshot().nodes[0].key_count == 64);
  CHECK(Adaptive({.alpha = 0.25}, ascending(4096)).snapshot().nodes[0].key_count == 8);
}

TEST_CASE("adaptive-ist: no alpha makes the tree a chain") {
  const double alpha = GENERATE(1.0 / 64, 1e-3, 1e-6, std::numeric_limits<double>::denorm_min());
  const auto tree = Adaptive({.alpha = alpha, .leaf_capacity = 1}, ascending(20'000)).snapshot();
  CHECK(!invariants::check_at_rest(tree));
  CHECK(tree.nodes[0].key_count == 1);
  REQUIRE(std::ranges::max(depths(tree)) < 100);
}

TEST_CASE("adaptive-ist: erasing a hot key takes its weight out of the tree") {
  Adaptive tree({.sample_period = 1}, ascending(100));
  for (int i = 0; i < 10'000; ++i) tree.contains(50);
  tree.erase(50);
  CHECK(tree.snapshot().nodes[0].init_weight == 99);
}

}  // namespace
}  // namespace heddle::structures
