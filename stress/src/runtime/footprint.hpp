// What each invariant that runs between steps last read. Most steps change something else, such as
// a descriptor or an epoch, and looking again would only give the same answer.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/journal.hpp"
#include "runtime/layout.hpp"

namespace heddle::detail {

class Footprint {
 public:
  // Whether this invariant could now give another answer.
  [[nodiscard]] bool stale(std::size_t invariant) const {
    return invariant >= kTracked || (stale_ >> invariant & 1) != 0;
  }
  void spoil() { stale_ = kAll; }

  // The reads that follow are this invariant's.
  void begin_reading(std::size_t invariant) {
    reader_ = static_cast<Readers>(invariant < kTracked ? 1U << invariant : 0);
    const auto others = static_cast<Readers>(~reader_);
    for (Readers& readers : of_word_) readers &= others;
    for (Readers& readers : of_operation_) readers &= others;
    stale_ |= reader_;
  }

  // A footprint is trusted only if the reading met an atomic: otherwise it may have been done by
  // code that is not instrumented.
  [[gnu::always_inline]] void read(std::uintptr_t address, std::size_t size, bool atomic) {
    if (atomic) stale_ &= static_cast<Readers>(~reader_);
    if (!is_shared(address)) return;
    if (address % 8 + size <= 8) {
      of_word_[address / 8 % kWords] |= reader_;
      return;
    }
    for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word) {
      of_word_[word % kWords] |= reader_;
    }
  }
  void counted(std::size_t operation) { of_operation_[operation] |= reader_; }

  // For an address that `is_shared`.
  void written(std::uintptr_t address, std::size_t size) {
    if (stale_ == kAll) return;
    for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word) {
      stale_ |= of_word_[word % kWords];
    }
  }
  void called_or_returned(std::size_t operation) { stale_ |= of_operation_[operation]; }

 private:
  using Readers = std::uint8_t;  // a bit for each invariant
  static constexpr std::size_t kTracked = 8;
  static constexpr Readers kAll = 0xff;
  static constexpr std::size_t kWords = 2048;

  // A hook writes these, so they have no members that the linker could take from instrumented code.
  Readers of_word_[kWords] = {};
  Readers of_operation_[kMaxOperations] = {};
  Readers reader_ = 0;
  Readers stale_ = kAll;
};

// Set while an invariant runs between steps.
extern constinit Footprint* reading_into;

}  // namespace heddle::detail
