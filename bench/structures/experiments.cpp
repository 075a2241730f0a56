#include "experiments.hpp"

namespace heddle::bench {
namespace {

using enum KeySet::Spread;
using enum Experiment::Filling;

constexpr std::size_t small = 100'000;
constexpr std::size_t medium = 1'000'000;

constexpr Workload updates(std::string_view name, double inserts, double erases) {
  return {.name = name, .inserts = inserts, .erases = erases};
}

constexpr Workload predecessors{"predecessor", Operation::Kind::predecessor};
constexpr Workload skew_99_1{.name = "skew-99-1", .hot_keys = 0.01};

// Those that only read come first, while their answers are known.
Experiment uniform_keys(std::size_t keys) {
  Experiment experiment{"insert-uniform",
                        uniform,
                        keys,
                        {{"lookup-uniform"},
                         predecessors,
                         {"range-1000", Operation::Kind::range},
                         {"scan-1000", Operation::Kind::scan},
                         updates("update-1", 0.005, 0.005),
                         updates("update-10", 0.05, 0.05),
                         updates("update-40", 0.2, 0.2)}};
  if (keys == medium) {
    // Lookups, inserts and erases. The map grows in the last two.
    experiment.workloads.insert(experiment.workloads.end(), {updates("mix-50-25-25", 0.25, 0.25),
                                                             updates("mix-70-20-10", 0.2, 0.1),
                                                             updates("mix-90-9-1", 0.09, 0.01)});
  }
  if (keys > medium) {
    // Filling takes a minute or so each, so this leaves out the maps with no target here.
    experiment.subjects = {
        "ist", "skiptrie",     "exponential-btree", "packed-btree", "packed-btree-lock-free",
        "tbb", "cds-skiplist", "cds-bronson",       "std-map",      "absl-btree"};
  }
  return experiment;
}

}  // namespace

std::vector<Experiment> experiments(std::size_t most_keys) {
  std::vector<Experiment> all;
  for (std::size_t keys = small; keys <= most_keys; keys *= 10) all.push_back(uniform_keys(keys));
  // On maps of their own: overwriting changes where the values lie, and needs all the keys present.
  for (const std::size_t keys : {small, medium}) {
    all.push_back({"", uniform, keys, {{"overwrite", Operation::Kind::overwrite}}});
  }
  all.push_back({"", uniform, small / 10, {predecessors}, {"skiptrie"}});
  all.push_back({"bulk-load", uniform, most_keys, {{"lookup-bulk-loaded"}}, {"ist"}, in_bulk});
  all.push_back({"",
                 zipf,
                 most_keys / 10,
                 {{"lookup-zipf-keys"}, updates("update-10-zipf-keys", 0.05, 0.05)}});
  for (const auto filling : {one_thread, every_core}) {
    all.push_back({"insert-presorted", ascending, medium, {}, {}, filling});
  }
  for (std::size_t keys = 1000; keys <= most_keys / 10; keys *= 10) {
    all.push_back(
        {"insert-descending", descending, keys, {}, {"packed-btree", "packed-btree-lock-free"}});
  }
  for (const Workload& skewed : {Workload{.name = "skew-90-10", .hot_keys = 0.1},
                                 Workload{.name = "skew-95-5", .hot_keys = 0.05}, skew_99_1,
                                 Workload{.name = "skew-zipf-1", .zipf = true}}) {
    all.push_back({"", uniform, small, {skewed}});
  }
  all.push_back({"", uniform, most_keys, {skew_99_1}, {"ist", "adaptive-ist"}});
  return all;
}

std::vector<Target> targets(std::size_t most_keys) {
  std::vector<Target> all{
      {"lookup-uniform", most_keys, "ist", 3},
      {"update-10", most_keys, "ist", 1.5},
      {"skew-99-1", most_keys, "adaptive-ist", 1.2, "ist"},
      {"skew-99-1", small, "splay-list", 1.5, "cds-skiplist"},
      {"skew-zipf-1", small, "splay-list", 1.5, "cds-skiplist"},
      {"lookup-uniform", most_keys, "skiptrie", 1.5, "cds-skiplist"},
      {"lookup-uniform", most_keys, "exponential-btree", 1.5},
  };
  for (const std::string_view packed : {"packed-btree", "packed-btree-lock-free"}) {
    all.push_back({"lookup-uniform", most_keys, packed, 1.5});
    all.push_back({"range-1000", most_keys, packed, 5, "std-map"});
  }
  for (const std::string_view ravl : {"ravl", "ravl-lazy"}) {
    for (const std::string_view benchmark :
         {"mix-90-9-1", "mix-70-20-10", "mix-50-25-25", "insert-presorted"}) {
      all.push_back({benchmark, medium, ravl, 1, "cds-skiplist"});
    }
  }
  return all;
}

}  // namespace heddle::bench
