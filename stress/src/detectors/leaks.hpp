// Leaks: blocks that are still allocated when the structure is gone and its threads have exited,
// and that nothing points to. A library may keep what it likes in its globals. Any word that looks
// like a pointer into a block counts, with or without a tag in its top 16 bits.
//
// Memory is not searched wholesale, because heddle's own records are full of such words. The roots
// are the globals of every module, the older memory that the code under test has written to, and
// the older blocks that those globals lead to. The last may lead on into heddle's records, so they
// count only for blocks that no instrumented code has touched.
#pragma once

#include <array>
#include <cstddef>
#include <set>
#include <vector>

#include "memory/heap.hpp"
#include "memory/tracer.hpp"

namespace heddle::detail {

class LeakDetector {
 public:
  // `own_root` is the global that leads to heddle's records.
  LeakDetector(Heap& heap, const Tracer& tracer, const void* own_root);

  // The code under test writes here, outside the heap, the stacks and the program's globals.
  void written(Range range);

  // Reports the blocks that this execution lost.
  void check();

  // This execution was cut short, so its blocks are no leak. They are collected now and then.
  void write_off();

 private:
  // Leaves in `reached_` the blocks that something points to. Stops once all that are `wanted` are.
  template <class Wanted>
  bool reach_all(Wanted wanted);
  void scan(Range range, bool doubtful = false);

  void scan_older_memory();

  Heap& heap_;
  const Tracer& tracer_;
  std::uintptr_t own_root_;
  std::set<std::uintptr_t> written_lines_;
  // Some lines that are in it with their neighbours.
  std::array<std::uintptr_t, 1024> lately_written_{};
  std::vector<bool> reached_;
  std::vector<std::size_t> queue_;
  std::size_t written_off_ = 0;  // bytes, since the last collection
};

}  // namespace heddle::detail
