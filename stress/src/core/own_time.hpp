#pragma once

#include <atomic>

#include "core/journal.hpp"

namespace heddle::detail {

// Marks work of heddle's own that grows with the size of the program's memory, so that the
// supervisor does not count it towards a hang. No thread may be switched to within it.
class OwnTime {
 public:
  OwnTime() : outer_(journal != nullptr && journal->own_time.load(std::memory_order_relaxed)) {
    set(true);
  }
  ~OwnTime() { set(outer_); }
  OwnTime(const OwnTime&) = delete;
  OwnTime& operator=(const OwnTime&) = delete;

 private:
  static void set(bool own) {
    if (journal != nullptr) journal->own_time.store(own, std::memory_order_relaxed);
  }

  bool outer_;
};

}  // namespace heddle::detail
