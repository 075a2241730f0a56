// The memory that simulated threads have mapped, and the blocks that are too large for the heap.
// Addresses repeat from run to run. One that is given up stays unmapped until the next execution,
// so that any later use of it faults.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "core/event.hpp"
#include "core/layout.hpp"

namespace heddle::detail {

class Mappings {
 public:
  // What is left of one mapping, which `munmap` may have cut in several.
  struct Piece {
    Range range;
    std::uint64_t serial = 0;  // counts mappings
    bool block = false;        // from `malloc`
    ThreadId thread = 0;       // that made it, or gave it up
    Stack stack{};             // ... and where, when tracing
  };

  void begin();   // an execution
  void rewind();  // unmaps everything

  // Where the next mapping should go.
  [[nodiscard]] std::uintptr_t place(std::size_t size, std::size_t alignment) const;

  // These keep the books; the caller makes the system call. With `reuse`, the addresses are the
  // next to be handed out, which ABA needs.
  void add(Piece piece);
  void remove(const Piece& gone, bool reuse);

  [[nodiscard]] const Piece* find(std::uintptr_t address) const;
  [[nodiscard]] const Piece* find_gone(std::uintptr_t address) const;  // in this execution
  [[nodiscard]] bool covers(Range range) const;
  [[nodiscard]] bool overlaps(Range range) const;

  [[nodiscard]] const std::map<std::uintptr_t, Piece>& pieces() const { return live_; }
  [[nodiscard]] bool empty() const { return live_.empty(); }
  [[nodiscard]] bool is_new(const Piece& piece) const { return piece.serial >= first_serial_; }

 private:
  // Not the start of the range, which heddle's own globals may hold as if they pointed to it.
  static constexpr std::uintptr_t kFirst = kMapped.begin + (std::uintptr_t{1} << 30);

  void cut_out(Range range);

  std::map<std::uintptr_t, Piece> live_;  // by where they end
  std::vector<Piece> gone_;
  std::uintptr_t cursor_ = kFirst;
  std::uint64_t next_serial_ = 1;
  std::uint64_t first_serial_ = 1;
};

}  // namespace heddle::detail
