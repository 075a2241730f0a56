// What each invariant that runs between steps last read. Most steps change something else, such as
// a descriptor or an epoch, and looking again would only give the same answer.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/journal.hpp"
#include "core/layout.hpp"

namespace heddle::detail {

class Footprint {
 public:
  // Whether this invariant could now give another answer.
  [[nodiscard]] bool stale(std::size_t invariant) const {
    return invariant >= kTracked || (stale_ >> invariant & 1) != 0;
  }
  void spoil() { stale_ = kAll; }

  // The reads that follow are this invariant's. `heap_bytes` of the arena have been handed out.
  void begin_reading(std::size_t invariant, std::size_t heap_bytes) {
    reader_ = static_cast<Readers>(invariant < kTracked ? 1U << invariant : 0);
    forget(of_operation_);
    forget(of_global_);
    for (std::size_t first = 0; first < kWords && first * 8 < heap_bytes; first += kRun) {
      forget(&of_heap_[first]);
    }
    stale_ |= reader_;
  }

  // A footprint is trusted only if the reading met an atomic: otherwise it may have been done by
  // code that is not instrumented.
  [[gnu::always_inline]] void read(std::uintptr_t address, std::size_t size, bool atomic) {
    if (atomic) stale_ &= static_cast<Readers>(~reader_);
    if (arena.contains(address) && address % 8 + size <= 8) {
      of_heap_[address / 8 % kWords] |= reader_;
    } else if (is_shared(address)) {
      if (size > 8 * kWords) size = 8 * kWords;
      for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word)
        readers(word) |= reader_;
    }
  }
  void counted(std::size_t operation) { of_operation_[operation] |= reader_; }

  // For an address that `is_shared`.
  void written(std::uintptr_t address, std::size_t size) {
    if (stale_ == kAll) return;
    if (size > 8 * kWords) size = 8 * kWords;  // every entry has then come up
    for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word) {
      stale_ |= readers(word);
    }
  }
  void called_or_returned(std::size_t operation) { stale_ |= of_operation_[operation]; }

 private:
  using Readers = std::uint8_t;  // a bit for each invariant
  static constexpr std::size_t kTracked = 8;
  static constexpr Readers kAll = 0xff;
  static constexpr std::size_t kWords = 2048;

  static constexpr std::size_t kRun = 64;
  static_assert(kMaxOperations == kRun);

  [[gnu::always_inline]] Readers& readers(std::uintptr_t word) {
    return arena.contains(word * 8) ? of_heap_[word % kWords] : of_global_[word % kRun];
  }
  void forget(Readers* run) const {
    const auto others = static_cast<Readers>(~reader_);
    for (std::size_t i = 0; i < kRun; ++i) run[i] &= others;
  }

  // A hook writes these, so they have no members that the linker could take from instrumented code.
  Readers of_heap_[kWords] = {};
  Readers of_global_[kRun] = {};
  Readers of_operation_[kRun] = {};
  Readers reader_ = 0;
  Readers stale_ = kAll;
};

// Set while an invariant runs between steps.
extern constinit Footprint* reading_into;

}  // namespace heddle::detail
