#include "structures/awkward.hpp"

#include <heddle/checker/invariants/exponential_btree.hpp>
#include <heddle/checker/invariants/ist.hpp>
#include <heddle/checker/invariants/packed_btree.hpp>
#include <heddle/checker/invariants/ravl.hpp>
#include <heddle/checker/invariants/skiptrie.hpp>
#include <heddle/checker/invariants/splay_list.hpp>
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/ist.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>
#include <heddle/structures/ravl.hpp>
#include <heddle/structures/skiptrie.hpp>
#include <heddle/structures/splay_list.hpp>

#include <array>
#include <atomic>

#include "structures/forwarding.hpp"
#include "structures/trap.hpp"

namespace heddle::testing {
namespace {

using namespace structures;

std::atomic<std::int64_t> alive = 0;
std::atomic<std::int64_t> misaligned = 0;

// Over-aligned, with no default constructor or assignment.
struct alignas(64) AwkwardValue {
  explicit AwkwardValue(Value value) : number(value) { ++alive; }
  AwkwardValue(const AwkwardValue& other) : number(other.number) {
    Trap::pass(Event::copy);
    if (reinterpret_cast<std::uintptr_t>(this) % alignof(AwkwardValue) != 0) ++misaligned;
    ++alive;
  }
  ~AwkwardValue() { --alive; }

  explicit operator Value() const { return number; }
  // It counts as a copy, which unlike a comparison of keys can happen in every map.
  bool operator==(const AwkwardValue& other) const {
    Trap::pass(Event::copy);
    return number == other.number;
  }

  const Value number;
};

struct AwkwardKey {
  AwkwardKey(Key key) : number(key) {}
  AwkwardKey(const AwkwardKey& other) : number(other.number) { Trap::pass(Event::copy); }
  AwkwardKey& operator=(const AwkwardKey&) = default;
  operator Key() const { return number; }

  Key number;
};

struct AwkwardLess {
  bool operator()(Key a, Key b) const {
    Trap::pass(Event::comparison);
    return a < b;
  }
};

// An update that throws is like one that never ends, so the rules at rest need not hold.
invariants::Result check(const auto& shape, std::uint64_t inserts) {
  if constexpr (requires { invariants::check_always(shape); }) {
    return invariants::check_always(shape);
  } else if constexpr (requires { invariants::check_always(shape, {inserts, inserts}); }) {
    return invariants::check_always(shape, {inserts, inserts});
  }
  return std::nullopt;  // The checkers take only integer keys.
}

// But a splay-list's sums must stay true. Only its rebuild may be put off.
invariants::Result check(const SplaySnapshot<Key, AwkwardValue>& shape, std::uint64_t /*inserts*/) {
  const invariants::Result broken = invariants::check_at_rest(shape);
  return broken && broken->rule != "no-rebuild-due" ? broken : std::nullopt;
}

template <class Map>
class Adapter final : public Forwarding<Map, AwkwardValue> {
 public:
  using Forwarding<Map, AwkwardValue>::Forwarding;

  AnyMap::Inspection inspect(std::uint64_t successful_inserts) const override {
    const auto snapshot = this->map().snapshot();
    const invariants::Result broken = check(snapshot, successful_inserts);
    AnyMap::Inspection inspection{broken ? to_string(*broken) : "", {}};
    for (const auto& [key, value] : snapshot.entries) {
      inspection.entries.emplace_back(key, value.number);
    }
    return inspection;
  }
};

template <class Map, class Options>
std::unique_ptr<AnyMap> adapt(std::size_t reclaim_threshold, Options options) {
  options.reclaim_threshold = reclaim_threshold;
  return std::make_unique<Adapter<Map>>(options);
}

template <class MapKey>
std::unique_ptr<AnyMap> ravl(std::size_t threshold) {
  return adapt<RavlTree<MapKey, AwkwardValue, AwkwardLess>>(threshold, RavlOptions{});
}

std::unique_ptr<AnyMap> lazy_ravl(std::size_t threshold) {
  return adapt<RavlTree<Key, AwkwardValue, AwkwardLess>>(threshold,
                                                         RavlOptions{.tolerated_violations = 3});
}

template <class Tree, class Options>
std::unique_ptr<AnyMap> ist(std::size_t threshold) {
  Options options{.leaf_capacity = 3, .collaboration_threshold = 16};
  if constexpr (requires { options.seed; }) {
    options.sample_period = 2;
    options.seed = 1;
  }
  return adapt<Tree>(threshold, options);
}

std::unique_ptr<AnyMap> skiptrie(std::size_t threshold) {
  return adapt<SkipTrie<Key, AwkwardValue>>(
      threshold, SkipTrieOptions{.key_bits = 16, .levels = 2, .seed = 1});
}

template <class MapKey>
std::unique_ptr<AnyMap> splay(std::size_t threshold) {
  return adapt<SplayList<MapKey, AwkwardValue, AwkwardLess>>(
      threshold, SplayListOptions{.rebalance_probability = 1, .seed = 1});
}

std::unique_ptr<AnyMap> exponential(std::size_t threshold) {
  return adapt<ExponentialBTree<Key, AwkwardValue>>(
      threshold, ExponentialOptions{.alpha = 1.2, .leaf_bits = 1, .seed = 1});
}

template <class Tree>
std::unique_ptr<AnyMap> packed(std::size_t threshold) {
  return adapt<Tree>(threshold, PackedOptions{});
}

constexpr auto subjects = std::to_array<AwkwardSubject>({
    {"ravl", ravl<Key>},
    {"ravl, with keys that are copied", ravl<AwkwardKey>},
    {"ravl-lazy", lazy_ravl},
    {"ist", ist<InterpolationSearchTree<Key, AwkwardValue>, IstOptions>},
    {"adaptive-ist", ist<AdaptiveInterpolationSearchTree<Key, AwkwardValue>, AdaptiveIstOptions>},
    {"skiptrie", skiptrie},
    {"splay-list", splay<Key>},
    {"splay-list, with keys that are copied", splay<AwkwardKey>},
    {"exponential-btree", exponential},
    {"packed-btree", packed<PackedBTree<Key, AwkwardValue>>},
    {"packed-btree-lock-free", packed<LockFreePackedBTree<Key, AwkwardValue>>},
});

}  // namespace

std::span<const AwkwardSubject> awkward_subjects() { return subjects; }
std::int64_t live_values() { return alive; }
std::int64_t misaligned_values() { return misaligned; }

}  // namespace heddle::testing
