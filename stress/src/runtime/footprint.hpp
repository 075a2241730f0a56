// The memory that the `always` invariants last read. Most steps change something else, such as a
// descriptor or an epoch, and looking again would only give the same answer.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/layout.hpp"

namespace heddle::detail {

class Footprint {
 public:
  // Whether the invariants could now give another answer.
  [[nodiscard]] bool stale() const { return stale_; }
  void spoil() { stale_ = true; }

  void begin_reading() {
    words_ = {};
    stale_ = true;
  }

  // The footprint is trusted only if the reading met an atomic: otherwise it may have been done by
  // code that is not instrumented.
  [[gnu::always_inline]] void read(std::uintptr_t address, std::size_t size, bool atomic) {
    if (atomic) stale_ = false;
    if (!is_shared(address)) return;
 for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word)
      words_.at[word % kWords] = true;
  }

  // For an address that `is_shared`.
  void written(std::uintptr_t address, std::size_t size) {
for (std::uintptr_t word = address / 8; word * 8 < address + size && !stale_; ++word) {
      stale_ = words_.at[word % kWords];
    }
  }

 private:
  static constexpr std::size_t kWords = 2048;

  // A hook writes it, so it has no members that the linker could take from instrumented code.
  struct {
    bool at[kWords];
  } words_{};
  
  bool stale_ = true;
};

// Set while the invariants run between steps.
extern constinit Footprint* reading_into;

}  // namespace heddle::detail
