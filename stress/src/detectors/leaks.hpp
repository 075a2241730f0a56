// Leaks: blocks that are still allocated when the structure is gone and its threads have exited,
// and that nothing points to. A library may keep what it likes in its globals. Any word that looks
// like a pointer into a block counts, with or without a tag in its top 16 bits.
#pragma once

#include <cstddef>
#include <vector>

#include "runtime/heap.hpp"
#include "runtime/tracer.hpp"

namespace heddle::detail {

class LeakDetector {
 public:
  LeakDetector(Heap& heap, const Tracer& tracer);

  // Reports the blocks that this execution lost.
  void check();

  // This execution was cut short, so its blocks are no leak. They are collected now and then.
  void write_off();

 private:
  // Leaves in `reached_` the blocks that something points to. Stops once all that are `wanted` are.
  template <class Wanted>
  bool reach_all(Wanted wanted);
  void scan(Range range);
  [[nodiscard]] std::vector<Range> other_memory() const;

  Heap& heap_;
  const Tracer& tracer_;
  Range globals_ = program_data();
  std::vector<bool> reached_;
  std::vector<std::size_t> queue_;
  std::size_t written_off_ = 0;  // bytes, since the last collection
};

}  // namespace heddle::detail
