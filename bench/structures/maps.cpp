// heddle's maps, with their default options.
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/ist.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>
#include <heddle/structures/ravl.hpp>
#include <heddle/structures/skiptrie.hpp>
#include <heddle/structures/splay_list.hpp>

#include "paths.hpp"
#include "subject.hpp"

namespace heddle::bench {
namespace {

using namespace structures;

template <class Map>
Map build(unsigned key_bits, std::span<const Key> loaded) {
  if constexpr (std::same_as<Map, SkipTrie<Key, Key>>) {
    return Map({.key_bits = key_bits});
  } else if constexpr (std::same_as<Map, InterpolationSearchTree<Key, Key>>) {
    std::vector<std::pair<Key, Key>> pairs;
    pairs.reserve(loaded.size());
    for (const Key key : loaded) pairs.emplace_back(key, key);
    return Map({}, pairs);
  } else {
    return Map();
  }
}

template <class Map>
class Ours final : public Subject {
 public:
  static SubjectType type(std::string_view name, unsigned adapts_within = 0) {
    const auto make = [](unsigned bits, std::span<const Key> loaded) -> std::unique_ptr<Subject> {
      return std::make_unique<Ours>(bits, loaded);
    };
    return {name, SubjectType::Role::ours, make, kinds_of<Map>(), adapts_within};
  }

  Ours(unsigned key_bits, std::span<const Key> loaded) : map_(build<Map>(key_bits, loaded)) {}

  void run(std::span<const Operation> batch, Checksums& sums) override {
    run_batch(map_, batch, sums);
  }

  Key final_checksum() override {
    Key sum = 0;
    for (const auto& pair : map_.snapshot().entries) sum += pair.first;
    return sum;
  }

  std::optional<double> path_length(std::span<const Operation> queries) override {
    const auto shape = map_.snapshot();
    std::size_t total = 0;
    for (const Operation& query : queries) total += path_to(shape, query.key);
    return static_cast<double>(total) / static_cast<double>(queries.size());
  }

  std::uint64_t moves() override {
    if constexpr (requires { map_.snapshot().moves; }) return map_.snapshot().moves;
    return 0;
  }

 private:
  Map map_;
};

}  // namespace

std::vector<SubjectType> our_maps() {
  return {
      Ours<RavlTree<Key, Key>>::type("ravl"),
      Ours<LazyRavlTree<Key, Key>>::type("ravl-lazy"),
      Ours<InterpolationSearchTree<Key, Key>>::type("ist"),
      Ours<AdaptiveInterpolationSearchTree<Key, Key>>::type("adaptive-ist", 5),
      Ours<SkipTrie<Key, Key>>::type("skiptrie"),
      Ours<SplayList<Key, Key>>::type("splay-list", 200),
      Ours<ExponentialBTree<Key, Key>>::type("exponential-btree"),
      Ours<PackedBTree<Key, Key>>::type("packed-btree"),
      Ours<LockFreePackedBTree<Key, Key>>::type("packed-btree-lock-free"),
  };
}

}  // namespace heddle::bench
