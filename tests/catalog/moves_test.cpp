// Keys that a writer has just moved, with release stores, still keep the maps' stronger claim.
// Sampled schedules never make these stale reads, so they take a proof.
#include <cstdint>
#include <heddle/heddle.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/packed_btree.hpp>

#include "catalog/ordered_map.hpp"
#include "catalog/run.hpp"
#include "support/catch.hpp"

namespace heddle::catalog {
namespace {

using namespace structures;
using Key = std::int64_t;

constexpr Key kFar = 198;

// The even keys up to `kFar` are there. `mover` moves `moved`, and no lock orders the two threads.
template <class Map>
void check_store_buffering(const auto& options, const std::vector<Scenario::Call>& first,
                           const Scenario::Call& mover, Key moved) {
  Scenario scenario{.threads = {{mover, {"insert_or_assign", {moved, 0}}, {"find", {kFar}}},
                                {{"insert_or_assign", {kFar, 0}}, {"find", {moved}}}}};
  for (Key key = 2; key <= kFar; key += 2) scenario.before.push_back({"insert", {key, key}});
  scenario.before.insert(scenario.before.end(), first.begin(), first.end());
  const StressResult result =
      prove(ordered_map_test<Map, Key>("moves").make(built_with<Map>(options)).scenario(scenario));
  INFO(result.report);
  CHECK(result.proved);
}

TEST_CASE("exponential-btree: a reader that misses a shift comes before what follows it") {
  const ExponentialOptions options{.leaf_bits = 4, .seed = GENERATE(1U, 2U, 3U)};
  check_store_buffering<ExponentialBTree<Key, Key>>(options, {}, {"insert", {1, 1}}, 6);
}

TEST_CASE("packed-btree: a reader that misses a spread comes before what follows it") {
  check_store_buffering<PackedBTree<Key, Key>>(PackedOptions{}, {{"erase", {44}}}, {"erase", {46}},
                                               42);
}

}  // namespace
}  // namespace heddle::catalog
