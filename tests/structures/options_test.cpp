// What every map must do with each option at the ends of its range, in every combination.
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/ist.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>
#include <heddle/structures/ravl.hpp>
#include <heddle/structures/skiptrie.hpp>
#include <heddle/structures/splay_list.hpp>

#include <pthread.h>

#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <random>

#include "structures/subjects.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using namespace structures;

constexpr std::size_t most = std::numeric_limits<std::size_t>::max();
constexpr double least = std::numeric_limits<double>::denorm_min();

// Ascending keys, descending ones, a mix of all operations, and then erases to the last key.
void exercise(AnyMap& map, Key max_key = Subject::max_key) {
  constexpr Key keys = 200;
  std::map<Key, Value> expected;
  std::uint64_t inserts = 0;
  int wrong = 0;
  const auto insert = [&](Key key) {
    const bool is_new = expected.emplace(key, Value(inserts)).second;
    wrong += map.insert(key, Value(inserts)) != is_new;
    inserts += is_new ? 1 : 0;
  };
  const auto erase = [&](Key key) {
    if (map.can_erase()) wrong += map.erase(key) != (expected.erase(key) == 1);
  };
  const auto inspect = [&] {
    const AnyMap::Inspection inspection = map.inspect(inserts);
    INFO(inspection.violation);
    REQUIRE(inspection.violation.empty());
    REQUIRE(inspection.entries == Entries(expected.begin(), expected.end()));
    REQUIRE(wrong == 0);
  };
  const auto key_at = [&](Key index) { return (index - keys / 2) & max_key; };

  for (Key i = keys / 2; i < keys; ++i) insert(key_at(i));
  for (Key i = keys / 2; i-- > 0;) insert(key_at(i));
  inspect();
  std::mt19937_64 random(1);
  for (Key i = 0; i < keys; ++i) {
    erase(key_at(random() % keys));
    insert(key_at(random() % keys));
    const Key key = key_at(random() % keys);
    const auto above = expected.upper_bound(key);
    wrong += map.contains(key) != expected.contains(key);
    wrong += map.successor(key) !=
             (above != expected.end() ? std::optional(above->first) : std::nullopt);
  }
  inspect();
  for (Key i = 0; i < keys; ++i) erase(key_at(i));
  inspect();
}

// A recursion as deep as a map has keys overflows this stack at a size that is quick to build.
void on_a_small_stack(void (*work)()) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, std::size_t{256} * 1024);
  const auto start = [](void* function) -> void* {
    (*static_cast<void (**)()>(function))();
    return nullptr;
  };
  pthread_t thread{};
  REQUIRE(pthread_create(&thread, &attributes, start, static_cast<void*>(&work)) == 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

std::size_t each_reclaim_threshold() { return GENERATE(std::size_t{0}, most); }
std::uint64_t each_seed() { return GENERATE(std::uint64_t{0}, ~std::uint64_t{0}); }

TEST_CASE("ravl: options at their ends") {
  const RavlOptions options{GENERATE(0U, ~0U), each_reclaim_threshold()};
  CAPTURE(*options.tolerated_violations, options.reclaim_threshold);
  exercise(*make_with<RavlTree<Key, Value>>(options));
  exercise(*make_with<LazyRavlTree<Key, Value>>(options));
}

TEST_CASE("ravl: a tree that is never rebalanced is copied and destroyed without recursion") {
  static std::size_t entries = 0;
  on_a_small_stack([] {
    RavlTree<int, int> tree({.tolerated_violations = ~0U});
    for (int key = 6000; key > 0; --key) tree.insert(key, 0);
    entries = tree.snapshot().entries.size();
  });
  CHECK(entries == 6000);
}

template <class Options>
Options each_ist_corner() {
  const Options options{.leaf_capacity = GENERATE(1U, 65'536U),
                        .rebuild_threshold = GENERATE(double{least}, 16.0),
                        .collaboration_threshold = GENERATE(std::uint64_t{0}, ~std::uint64_t{0}),
                        .root_counters = GENERATE(std::size_t{1}, most),
                        .reclaim_threshold = each_reclaim_threshold()};
  UNSCOPED_INFO(options.leaf_capacity << ' ' << options.rebuild_threshold << ' '
                                      << options.collaboration_threshold << ' '
                                      << options.root_counters << ' ' << options.reclaim_threshold);
  return options;
}

TEST_CASE("ist: options at their ends") {
  exercise(*make_with<InterpolationSearchTree<Key, Value>>(each_ist_corner<IstOptions>()));
}

TEST_CASE("adaptive-ist: options at their ends") {
  auto options = each_ist_corner<AdaptiveIstOptions>();
  options.alpha = GENERATE(double{least}, 0.5);
  options.sample_period = GENERATE(1U, 65'536U);
  options.seed = 1;
  CAPTURE(options.alpha, options.sample_period);
  exercise(*make_with<AdaptiveInterpolationSearchTree<Key, Value>>(options));
}

TEST_CASE("skiptrie: options at their ends") {
  const SkipTrieOptions options{GENERATE(2U, 64U), GENERATE(2U, 8U), each_seed(),
                                each_reclaim_threshold()};
  CAPTURE(*options.key_bits, *options.levels, *options.seed, options.reclaim_threshold);
  exercise(*make_with<SkipTrie<Key, Value>>(options), Subject::max_key >> (64 - *options.key_bits));
}

TEST_CASE("splay-list: options at their ends") {
  const SplayListOptions options{GENERATE(0.0, least, 1.0), each_seed(), each_reclaim_threshold()};
  CAPTURE(options.rebalance_probability, *options.seed, options.reclaim_threshold);
  exercise(*make_with<SplayList<Key, Value>>(options));
}

TEST_CASE("exponential-btree: options at their ends") {
  const ExponentialOptions options{GENERATE(std::nextafter(1.0, 2.0), std::nextafter(2.0, 1.0)),
                                   GENERATE(1.0, 16.0), each_seed(), each_reclaim_threshold()};
  CAPTURE(options.alpha, options.leaf_bits, *options.seed, options.reclaim_threshold);
  exercise(*make_with<ExponentialBTree<Key, Value>>(options));
}

TEST_CASE("packed-btree: options at their ends") {
  using In1024ths = std::array<double, 3>;
  const In1024ths limits = GENERATE(In1024ths{1, 2, 3}, In1024ths{1, 2, 1023},
                                    In1024ths{1, 1022, 1023}, In1024ths{1021, 1022, 1023});
  const PackedOptions options{limits[0] / 1024, limits[1] / 1024, limits[2] / 1024,
                              GENERATE(0U, 1U << 16U), each_reclaim_threshold()};
  CAPTURE(limits, options.initial_capacity, options.reclaim_threshold);
  exercise(*make_with<PackedBTree<Key, Value>>(options));
  exercise(*make_with<LockFreePackedBTree<Key, Value>>(options));
}

}  // namespace
}  // namespace heddle::testing
