// The program's memory as it was before a worker's first execution: every module's globals, the C
// library's heap, and the frames that called heddle. Putting it back gives the next execution the
// start that a fresh process would, in a hundredth of the time.
//
// Only the pages that have been written are copied back. A fork leaves every page shared, so the
// first write to one is a page fault, after which the kernel lists it as this process's alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/layout.hpp"

namespace heddle::detail {

class Origin {
 public:
  // Finds that memory, so it has to come before the worker maps any of its own.
  Origin();

  // Copies it, once heddle's own globals are set.
  void keep();

  // False if something has happened that memory does not hold, and a fresh process is needed.
  bool restore();

  // What differs now, to be put in place again after a later `restore`.
  struct Changes {
    std::vector<std::pair<void*, std::vector<std::byte>>> pieces;
    void apply() const;
  };
  Changes changes();

  // Such as a real thread that has been started.
  void spoil() { __atomic_store_n(&spoilt_, true, __ATOMIC_RELAXED); }

 private:
  struct Piece {
    Range range;
    bool anonymous = false;  // its untouched pages hold zeros
    std::byte* copy = nullptr;
  };

  void leave_out(Range range);
  [[nodiscard]] std::vector<std::uint64_t> page_states(Range range) const;
  void find_written();

  std::vector<Piece> pieces_;
  std::vector<Piece> written_;
  int page_map_ = -1;
  int free_descriptor_ = -1;  // the next that would be opened
  std::uint64_t modules_loaded_ = 0;
  std::uint64_t restores_ = 0;
  long faults_ = -1;
  bool spoilt_ = false;
};

}  // namespace heddle::detail
