// The graphs that a search has yet to go on from, the next one last. Each stands for a subtree that
// shares nothing with the others, so any worker can take it over. There are at most so many for
// each action on the way to the present one, however many executions there are.
//
// It lies in shared memory, where the supervisor finds it however the worker ends.
#pragma once

#include <cstdint>
#include <span>

#include "core/journal.hpp"
#include "proof/action.hpp"

namespace heddle::detail {

// A subtree's place in the whole search, which is the same in every shard.
struct Share {
  double weight = 0;  // a guess at its part of the whole: its parent's, split evenly
  std::uint64_t path = 0;
  unsigned owner = 0;  // the shard that counts its execution; and runs it, once it is light
};

class Agenda {
 public:
  struct Entry {
    Share share;
    std::size_t actions = 0;
  };

  void divide_among(unsigned shard, unsigned shards) {
    shard_ = shard;
    shards_ = shards;
  }

  // Adds the root of a search, which is the empty graph.
  void start(double weight, std::uint64_t number);

  // Makes the last entry the present one. Its actions last until the next is added.
  std::span<const Action> take();

  // Adds a branch of the present graph. `share_out` follows the last of those at one action.
  void add(std::span<const Action> graph);
  void share_out();
  void finish() { finished += present_.weight; }

  // Every shard runs the heavy graphs near the root, so as to find its own light ones.
  [[nodiscard]] bool counts() const { return present_.owner == shard_; }
  [[nodiscard]] bool is_foreign() const { return !counts() && is_light(present_); }
  [[nodiscard]] std::uint64_t path() const { return present_.path; }

  double finished = 0;       // the weight of what is
  std::uint64_t border = 0;  // a digest of where the heavy graphs end, on which shards must agree

  Log<Entry, 1 << 20> entries;
  Log<Action, 1 << 23> actions;

  // The present graph, as far as it has run. A failed order of calls is drawn into it.
  Log<Action, 2 * kMostActions> executed;

 private:
  [[nodiscard]] bool is_light(const Share& share) const {
    return share.weight * shards_ * 256 <= 1;
  }
  Share part_of(const Share& whole, std::size_t part, std::size_t parts);

  Share present_;
  std::size_t added_ = 0;
  unsigned shard_ = 0;
  unsigned shards_ = 1;
};

}  // namespace heddle::detail
