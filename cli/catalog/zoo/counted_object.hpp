// An object that counts its owners, and frees itself when the last lets go.
//
// The fault: `release` decides by the count that it loads after its decrement, not by the one that
// the decrement found. In between, another owner may see 0 too, and free the object first.
#pragma once

#include <atomic>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class CountedObject {
 public:
  CountedObject* share() {
    owners_.fetch_add(1, std::memory_order_relaxed);
    return this;
  }

  void release() {
    if constexpr (kBuild == Build::broken) {
      owners_.fetch_sub(1, std::memory_order_acq_rel);
      if (owners_.load(std::memory_order_acquire) == 0) delete this;
    } else {
      if (owners_.fetch_sub(1, std::memory_order_acq_rel) == 1) delete this;
    }
  }

  [[nodiscard]] int value() const { return value_; }

 private:
  std::atomic<int> owners_ = 1;
  int value_ = 7;
};

}  // namespace heddle::catalog
