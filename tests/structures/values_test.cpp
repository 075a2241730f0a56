// What every map must do for values that are not plain numbers.
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/ist.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>
#include <heddle/structures/ravl.hpp>
#include <heddle/structures/skiptrie.hpp>
#include <heddle/structures/splay_list.hpp>

#include <map>
#include <random>

#include "structures/heap.hpp"
#include "support/catch.hpp"

namespace heddle::structures {
namespace {

// Over-aligned, with no default constructor or assignment, and a copy that throws on request.
struct alignas(64) Awkward {
  struct Refused {};
  static inline int alive = 0;
  static inline int misaligned = 0;
  static inline int copies_until_throw = 0;  // Never, unless it is positive.

  explicit Awkward(int value) : number(value) { ++alive; }
  Awkward(const Awkward& other) : number(other.number) {
    if (--copies_until_throw == 0) throw Refused{};
    if (reinterpret_cast<std::uintptr_t>(this) % alignof(Awkward) != 0) ++misaligned;
    ++alive;
  }
  ~Awkward() { --alive; }

  const int number;
};

// Returns the number of wrong answers. Catch2 would allocate, and so cannot be used in here.
template <class Map>
int run_with_throwing_copies(Map& map, int& throws) {
  constexpr bool erases = requires { map.erase(0); };
  std::mt19937 random(1);
  std::map<unsigned, int> expected;
  int wrong = 0;
  for (int round = 0; round < 5000; ++round) {
    const auto key = static_cast<unsigned>(random() % (erases ? 64 : 1024));
    const bool inserting = !erases || random() % 2 == 0;
    bool took_effect = true;
    Awkward::copies_until_throw = static_cast<int>(random() % 20);
    try {
      bool changed = inserting && map.insert(key, Awkward(round));
      if constexpr (erases) changed = changed || (!inserting && map.erase(key));
      wrong += changed != (inserting != expected.contains(key));
      Awkward::copies_until_throw = 0;
    } catch (const Awkward::Refused&) {
      ++throws;
      took_effect = map.contains(key) == inserting;
    }
    if (took_effect && inserting) expected.emplace(key, round);
    if (took_effect && !inserting) expected.erase(key);

    const auto entries = map.snapshot().entries;
    wrong += !std::ranges::equal(entries, expected, [](const auto& have, const auto& want) {
      return have.first == want.first && have.second.number == want.second;
    });
  }
  return wrong;
}

template <class Map, class Options>
void check_awkward_values(const Options& options) {
  int throws = 0;
  int wrong = 0;
  const std::int64_t before = testing::live_bytes();
  {
    Map map(options);
    wrong = run_with_throwing_copies(map, throws);
  }
  const std::int64_t leaked = testing::live_bytes() - before;
  CHECK(throws > 20);
  CHECK(wrong == 0);
  CHECK(leaked == 0);
  CHECK(Awkward::alive == 0);
  CHECK(Awkward::misaligned == 0);
}

TEST_CASE("values are aligned, destroyed once, and may throw when copied") {
  SECTION("ravl") { check_awkward_values<RavlTree<unsigned, Awkward>>(RavlOptions{}); }
  SECTION("ist") {
    check_awkward_values<InterpolationSearchTree<unsigned, Awkward>>(
        IstOptions{.leaf_capacity = 3, .collaboration_threshold = 16});
  }
  SECTION("adaptive-ist") {
    check_awkward_values<AdaptiveInterpolationSearchTree<unsigned, Awkward>>(
        AdaptiveIstOptions{.leaf_capacity = 3, .collaboration_threshold = 16});
  }
  SECTION("skiptrie") {
    check_awkward_values<SkipTrie<unsigned, Awkward>>(SkipTrieOptions{.levels = 2, .seed = 1});
  }
  SECTION("splay-list") {
    check_awkward_values<SplayList<unsigned, Awkward>>(
        SplayListOptions{.rebalance_probability = 1});
  }
  SECTION("exponential-btree") {
    check_awkward_values<ExponentialBTree<unsigned, Awkward>>(ExponentialOptions{.seed = 1});
  }
  SECTION("packed-btree") { check_awkward_values<PackedBTree<unsigned, Awkward>>(PackedOptions{}); }
  SECTION("packed-btree-lock-free") {
    check_awkward_values<LockFreePackedBTree<unsigned, Awkward>>(PackedOptions{});
  }
}

}  // namespace
}  // namespace heddle::structures
