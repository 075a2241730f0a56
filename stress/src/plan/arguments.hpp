// Draws the arguments of one scenario's calls: keys that collide, and values that do not.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/rng.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

class Arguments {
 public:
  // For a scenario of about `calls` calls, `prefill` of them in the part before.
  Arguments(const Subject& subject, std::size_t variant, std::uint64_t seed, std::size_t calls,
            std::size_t prefill);

  // Picks the order in which the next part visits its keys.
  void begin(Part part);

  // In place of what was drawn: the number of keys; an order that visits each; a few keys close to
  // the last one; and a new source for what is drawn from here on.
  void spread(std::uint32_t keys) { key_count_ = keys; }
  void go_up() {
    pattern_ = Pattern::ascending;
    stride_ = 1;
  }
  void stay_near(std::uint32_t keys) {
    pattern_ = Pattern::near;
    window_ = keys;
  }
  void reseed(std::uint64_t seed) { rng_ = Rng(seed); }

  // One in `odds` of the bulk calls moves about a power of two of values, up to `most`; with
  // `amounts`, any other amount may be such too. 0 is for none.
  void widen(std::uint32_t most, std::uint32_t odds, bool amounts) {
    widest_ = most;
    wide_odds_ = odds;
    wide_amounts_ = amounts;
  }

  // Gives every list this many items, in place of a drawn number.
  void fix_lists(std::uint32_t items) { list_length_ = items; }

  // Throws UsageError if the test's own generator gives what the callable cannot take.
  std::vector<Value> draw(const BoundOperation& operation);

  // The `rank`th smallest of `count` keys, or of as many values.
  Value of_rank(std::uint32_t rank, std::uint32_t count, bool is_key,
                const ParameterType& type) const;

 private:
  enum class Pattern { uniform, ascending, descending, hot, near };

  Value draw(Role role, const ParameterType& type);
  Value draw(const BoundOperation& operation, std::size_t parameter);
  Value key(std::uint32_t rank, const ParameterType& type) const;
  std::uint32_t next_rank();
  std::optional<std::uint32_t> wide_count();
  std::int64_t fresh_value();
  Value transaction();

  const Subject& subject_;
  const Keys& keys_;
  std::uint64_t seed_;
  Rng rng_;
  std::size_t calls_;

  std::uint32_t key_count_ = 1;
  Pattern pattern_ = Pattern::uniform;
  std::uint32_t stride_ = 1;  // of the rising and falling ones
  std::uint32_t window_ = 1;
  std::uint32_t cursor_ = 0;
  std::uint32_t low_ = 0;  // the rank of the range's first key

  std::uint32_t list_length_ = 0;
  std::uint32_t widest_ = 0;
  std::uint32_t wide_odds_ = 1;
  bool wide_amounts_ = false;
  bool in_bulk_ = false;
  std::int64_t serial_ = 0;
  std::int64_t values_ = 0;
};

}  // namespace heddle::detail
