// The configurations from which the search found no way on.
#pragma once

#include <bit>
#include <cstdlib>
#include <memory>
#include <new>

#include "support/budget.hpp"
#include "support/fingerprint.hpp"

namespace heddle::detail {

// A set of fingerprints. It is no general hash table because it is usually what takes the memory
// and the time: it must announce each growth, and must heed the clock while it grows.
class DeadEnds {
 public:
  // Also gives back the memory of a large table.
  void clear() {
    if (count_ == 0) return;
    count_ = 0;
    if (capacity_ > least_capacity) {
      slots_.reset();
      capacity_ = 0;
    } else {
      std::fill_n(slots_.get(), capacity_, Fingerprint{});
    }
  }

  std::size_t size() const { return count_; }
  bool must_grow() const { return count_ * 4 >= capacity_ * 3; }

  bool contains(Fingerprint key) const { return count_ != 0 && slot(key) != Fingerprint{}; }

  // The all-zero fingerprint is not remembered, which costs only time.
  void insert(Fingerprint key, Budget& budget) {
    if (must_grow()) grow(budget);
    slot(key) = key;
    ++count_;
  }

 private:
  static constexpr std::size_t least_capacity = 128;
  struct Free {
    void operator()(Fingerprint* slots) const { std::free(slots); }
  };

  Fingerprint& slot(Fingerprint key) const {
    std::size_t i = key.high >> (std::countl_zero(capacity_) + 1);
    while (slots_[i] != key && slots_[i] != Fingerprint{}) i = (i + 1) & (capacity_ - 1);
    return slots_[i];
  }

  // calloc's pages are touched only as the loop reaches them, which it does in order.
  void grow(Budget& budget) {
    DeadEnds larger;
    larger.capacity_ = std::max(least_capacity, capacity_ * (capacity_ < 4096 ? 4 : 2));
    larger.count_ = count_;
    budget.expect(larger.capacity_ * sizeof(Fingerprint));
    larger.slots_.reset(
        static_cast<Fingerprint*>(std::calloc(larger.capacity_, sizeof(Fingerprint))));
    if (!larger.slots_) throw std::bad_alloc();
    for (std::size_t i = 0; i < capacity_; ++i) {
      budget.tick();
      if (slots_[i] != Fingerprint{}) larger.slot(slots_[i]) = slots_[i];
    }
    *this = std::move(larger);
  }

  std::unique_ptr<Fingerprint[], Free> slots_;
  std::size_t capacity_ = 0;
  std::size_t count_ = 0;
};

}  // namespace heddle::detail
