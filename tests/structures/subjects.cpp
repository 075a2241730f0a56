#include "structures/subjects.hpp"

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

#include "structures/forwarding.hpp"

namespace heddle::testing {
namespace {

using namespace structures;

template <class Map>
class Adapter final : public Forwarding<Map, Value> {
 public:
  using Forwarding<Map, Value>::Forwarding;

  AnyMap::Inspection inspect(std::uint64_t successful_inserts) const override {
    auto snapshot = this->map().snapshot();
    invariants::Result result;
    if constexpr (requires { invariants::check_at_rest(snapshot); }) {
      result = invariants::check_at_rest(snapshot);
    } else {
      result = invariants::check_at_rest(snapshot, successful_inserts);
    }
    return {result ? to_string(*result) : "", std::move(snapshot.entries)};
  }
};

template <class Map, class Options>
std::unique_ptr<AnyMap> adapt(Tuning tuning, const Options& tiny, const Options& standard = {}) {
  return std::make_unique<Adapter<Map>>(tuning == Tuning::tiny ? tiny : standard);
}

constexpr PackedOptions dense{
    .rho_min = 0.5, .rho_max = 0.625, .tau_min = 0.75, .reclaim_threshold = 1};

}  // namespace

template <class Map, class Options>
std::unique_ptr<AnyMap> make_with(const Options& options) {
  return std::make_unique<Adapter<Map>>(options);
}
template std::unique_ptr<AnyMap> make_with<RavlTree<Key, Value>>(const RavlOptions&);
template std::unique_ptr<AnyMap> make_with<LazyRavlTree<Key, Value>>(const RavlOptions&);
template std::unique_ptr<AnyMap> make_with<InterpolationSearchTree<Key, Value>>(const IstOptions&);
template std::unique_ptr<AnyMap> make_with<AdaptiveInterpolationSearchTree<Key, Value>>(
    const AdaptiveIstOptions&);
template std::unique_ptr<AnyMap> make_with<SkipTrie<Key, Value>>(const SkipTrieOptions&);
template std::unique_ptr<AnyMap> make_with<SplayList<Key, Value>>(const SplayListOptions&);
template std::unique_ptr<AnyMap> make_with<ExponentialBTree<Key, Value>>(const ExponentialOptions&);
template std::unique_ptr<AnyMap> make_with<PackedBTree<Key, Value>>(const PackedOptions&);
template std::unique_ptr<AnyMap> make_with<LockFreePackedBTree<Key, Value>>(const PackedOptions&);

std::unique_ptr<AnyMap> Ravl::make(Tuning tuning) {
  return adapt<RavlTree<Key, Value>>(tuning, RavlOptions{.reclaim_threshold = 1});
}

std::unique_ptr<AnyMap> LazyRavl::make(Tuning tuning) {
  return adapt<LazyRavlTree<Key, Value>>(
      tuning, RavlOptions{.tolerated_violations = 1, .reclaim_threshold = 1});
}

std::unique_ptr<AnyMap> Ist::make(Tuning tuning) {
  return adapt<InterpolationSearchTree<Key, Value>>(tuning, IstOptions{.leaf_capacity = 1,
                                                                       .collaboration_threshold = 4,
                                                                       .root_counters = 2,
                                                                       .reclaim_threshold = 1});
}

std::unique_ptr<AnyMap> AdaptiveIst::make(Tuning tuning) {
  return adapt<AdaptiveInterpolationSearchTree<Key, Value>>(
      tuning,
      AdaptiveIstOptions{.alpha = 0.3,
                         .leaf_capacity = 1,
                         .collaboration_threshold = 4,
                         .root_counters = 2,
                         .reclaim_threshold = 1,
                         .sample_period = 1},
      AdaptiveIstOptions{.seed = 1});
}

template <unsigned KeyBits>
std::unique_ptr<AnyMap> SkipTrieOf<KeyBits>::make(Tuning tuning) {
  return adapt<SkipTrie<Key, Value>>(
      tuning, SkipTrieOptions{.key_bits = KeyBits, .levels = 2, .seed = 1, .reclaim_threshold = 1},
      SkipTrieOptions{.key_bits = KeyBits, .seed = 1});
}
template struct SkipTrieOf<8>;
template struct SkipTrieOf<21>;
template struct SkipTrieOf<64>;

std::unique_ptr<AnyMap> Splay::make(Tuning tuning) {
  return adapt<SplayList<Key, Value>>(
      tuning, SplayListOptions{.rebalance_probability = 1, .seed = 1, .reclaim_threshold = 1},
      SplayListOptions{.seed = 1});
}

std::unique_ptr<AnyMap> Exponential::make(Tuning tuning) {
  return adapt<ExponentialBTree<Key, Value>>(
      tuning, ExponentialOptions{.alpha = 1.2, .leaf_bits = 1, .seed = 1, .reclaim_threshold = 1},
      ExponentialOptions{.seed = 1});
}

std::unique_ptr<AnyMap> Packed::make(Tuning tuning) {
  return adapt<PackedBTree<Key, Value>>(tuning, dense);
}

std::unique_ptr<AnyMap> LockFreePacked::make(Tuning tuning) {
  return adapt<LockFreePackedBTree<Key, Value>>(tuning, dense);
}

}  // namespace heddle::testing
