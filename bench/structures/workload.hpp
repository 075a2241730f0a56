// The keys, and the operations that are drawn on them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "subject.hpp"

namespace heddle::bench {

// As in the papers, a map of n keys holds half of a universe of 2n: those numbered below n.
class KeySet {
 public:
  enum class Spread : std::uint8_t {
    uniform,     // over 32 bits
    zipf,        // over 63 bits, with a density that falls as x^(-3/4)
    ascending,   // in the order of their numbers
    descending,  // against it
  };

  KeySet(Spread spread, std::size_t size);

  std::size_t size() const { return sorted_.size(); }
  unsigned bits() const { return spread_ == Spread::zipf ? 64 : 32; }
  Key key(std::size_t number) const;

  std::span<const Key> sorted() const { return sorted_; }
  Key sum(std::size_t first, std::size_t last) const { return sums_[last] - sums_[first]; }

 private:
  Spread spread_;
  std::vector<Key> sorted_;
  std::vector<Key> sums_;
};

struct Workload {
  std::string_view name;
  Operation::Kind query = Operation::Kind::lookup;
  double inserts = 0;  // Shares of the operations, on the whole universe.
  double erases = 0;
  double hot_keys = 0;  // If set, this share of the keys gets all but this share of the lookups.
  bool zipf = false;    // The key of rank r gets lookups in proportion to 1 / r.

  bool is_skewed() const { return zipf || hot_keys > 0; }
  bool is_ranged() const {
    return query == Operation::Kind::range || query == Operation::Kind::scan;
  }
  // An overwrite stores the value that was there, so it counts as a read.
  bool only_reads() const { return inserts + erases == 0; }
  unsigned kinds() const { return bit(query) | (erases > 0 ? bit(Operation::Kind::erase) : 0); }
};

inline constexpr std::size_t keys_in_a_range = 1000;

class Generator {
 public:
  Generator(const KeySet& keys, const Workload& workload, std::uint64_t seed)
      : keys_(keys), workload_(workload), state_(seed << 40U) {}

  void fill(std::span<Operation> batch);

  // What the queries so far must add up to, if nothing has changed the map.
  Key expected() const { return expected_; }

 private:
  double uniform();
  std::size_t below(std::size_t bound);
  std::size_t number_to_look_up();
  Operation query();

  const KeySet& keys_;
  const Workload& workload_;
  std::uint64_t state_;
  Key expected_ = 0;
};

}  // namespace heddle::bench
