// Notices spin loops: a thread that does the same thing at the same place, and sees the same
// value, round after round. Brent's cycle search finds a loop of any length in constant space.
//
// A wrong guess costs little. A spinning thread only gives way to the others; it runs again when
// something that it looked at is written, or when nobody else can run.
#pragma once

#include <cstdint>
#include <utility>

#include "core/step.hpp"

namespace heddle::detail {

class SpinWatch {
 public:
  // The number of whole rounds seen, if this step completes one; otherwise 0.
  std::uint32_t observe(std::uintptr_t code, std::uintptr_t address, std::uint64_t value) {
    const Sight sight{code, address, value};
    watched_ |= address_bit(address);
    if (sight == mark_) {
      since_mark_ = 0;
      acted_in_round_ = std::exchange(acted_, false);
      return ++rounds_;
    }
    if (++since_mark_ > window_) {
      mark_ = sight;
      watched_ = address_bit(address);
      since_mark_ = rounds_ = allowed_ = 0;
      if (window_ < kLongestLoop) window_ *= 2;
    }
    return 0;
  }

  [[nodiscard]] bool looping() const { return rounds_ > 0; }
  [[nodiscard]] bool watches(std::uintptr_t address) const {
    return (watched_ & address_bit(address)) != 0;
  }

  // Something that the loop reads has changed, so it may go round its full count again.
  void disturb() { rounds_ = 0; }

  // The thread has changed something that others can see; and whether it has lately.
  void act() { acted_ = true; }
  [[nodiscard]] bool has_acted() const { return acted_ || acted_in_round_; }

  // The loop has found a lock taken, and so can tell when that is released.
  void find_taken() { found_taken_ = true; }
  [[nodiscard]] bool has_found_taken() const { return found_taken_; }

  // Whether the round just ended changed nothing, given a hash of the thread's own state after
  // each.
  bool repeats(std::uint64_t state) {
    return std::exchange(state_, state) == state && !acted_in_round_;
  }

  // This loop may go round so often before it counts as a spin.
  void allow(std::uint32_t rounds) { allowed_ = rounds; }
  [[nodiscard]] std::uint32_t allowed() const { return allowed_; }

 private:
  static constexpr std::uint32_t kLongestLoop = 256;

  struct Sight {
    std::uintptr_t code = 0;
    std::uintptr_t address = 0;
    std::uint64_t value = 0;
    friend bool operator==(const Sight&, const Sight&) = default;
  };

  Sight mark_;
  std::uint64_t watched_ = 0;
  std::uint32_t since_mark_ = 0;
  std::uint32_t window_ = 1;
  std::uint32_t rounds_ = 0;
  std::uint32_t allowed_ = 0;
  std::uint64_t state_ = 0;
  bool found_taken_ = false;
  bool acted_ = false;
  bool acted_in_round_ = false;
};

}  // namespace heddle::detail
