// Leaks: blocks that are still allocated when the structure is gone and its threads have exited,
// and that nothing points to. A library may keep what it likes in its globals. Any word that looks
// like a pointer into a block counts, with or without a tag in its top 16 bits. A mapping is
// treated as a block.
//
// Memory is not searched wholesale, because heddle's own records are full of such words. The roots
// are the globals of every module, the loader's blocks, the `thread_local` variables and keys of
// libraries without hooks, the older memory that the code under test has written to, what was
// mapped before the test, and the older blocks that those globals lead to. The last may lead on
// into heddle's own heap, which counts only for blocks that no instrumented code has touched.
#pragma once

#include <pthread.h>

#include <array>
#include <cstddef>
#include <set>
#include <utility>
#include <vector>

#include "detectors/detector.hpp"

namespace heddle::detail {

class LeakDetector : public Detector {
 public:
  explicit LeakDetector(const Scene& scene);

  [[nodiscard]] bool is_on() const { return on_; }

  void written_elsewhere(Range range);
  void allocated(const Thread& thread, std::uintptr_t address) {
    if (handles_[thread.id] == 0) handles_[thread.id] = pthread_self();
    if (loader_.contains(thread.caller)) [[unlikely]]
      loaders_blocks_.emplace(address, heap_.find(address)->serial);
  }
  void kept_by_library(std::uintptr_t word);
  void thread_ends();
  void end(std::span<const Range> waiting);
  void rewind();
  [[nodiscard]] bool is_blank() const {
    return written_lines_.empty() && written_ranges_.empty() && loaders_blocks_.empty();
  }

  // Memory is mapped by the code at `caller` before any worker runs; or is unmapped at any time.
  static void mapped_early(Range range, std::uintptr_t caller);
  static void unmapped(Range range);

 private:
  [[nodiscard]] bool is_lost(std::size_t index) const;
  [[nodiscard]] bool is_lost(const Mappings::Piece& piece) const;

  // Leaves in `reached_` the blocks that something points to. Stops once no new one is lost.
  bool reach_all(std::span<const Range> waiting);
  void scan(Range range, bool doubtful = false);

  void reach_mapping(std::uintptr_t address);
  void scan_mappings();
  void scan_present(Range range);
  void scan_libraries_own();
  void scan_if_readable(Range range);
  void scan_older_memory();

  Heap& heap_;
  const Mappings& mappings_;
  const Tracer& tracer_;
  std::uintptr_t own_root_;
  bool on_;
  Range loader_;
  std::array<std::uintptr_t, kMaxThreads> handles_{};  // of the threads that have allocated
  std::set<std::pair<std::uintptr_t, std::uint64_t>> loaders_blocks_;  // with their serials
  std::vector<Range> libraries_storage_;                               // from a thread's handle
  std::vector<std::uintptr_t> kept_;  // by libraries, in threads that have ended
  std::set<std::uintptr_t> written_lines_;
  // Some lines that are in it with their neighbours.
  std::array<std::uintptr_t, 1024> lately_written_{};
  std::set<std::pair<std::uintptr_t, std::uintptr_t>> written_ranges_;  // too long for lines
  std::set<std::uint64_t> reached_mappings_;                            // by serial
  std::vector<std::uint64_t> unscanned_mappings_;
  std::vector<bool> reached_;
  std::vector<std::size_t> queue_;
};

}  // namespace heddle::detail
