// Leaks: blocks that are still allocated when the structure is gone and its threads have exited,
// and that nothing points to. A library may keep what it likes in its globals. Any word that looks
// like a pointer into a block counts, with or without a tag in its top 16 bits. A mapping is
// treated as a block.
//
// Memory is not searched wholesale, because heddle's own records are full of such words. The roots
// are the globals of every module, the older memory that the code under test has written to, and
// the older blocks that those globals lead to. The last may lead on into heddle's records, so they
// count only for blocks that no instrumented code has touched.
#pragma once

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

  void written_elsewhere(Range range);
  void end(std::span<const Range> waiting);
  void rewind();

 private:
  [[nodiscard]] bool is_lost(std::size_t index) const;
  [[nodiscard]] bool is_lost(const Mappings::Piece& piece) const;

  // Leaves in `reached_` the blocks that something points to. Stops once no new one is lost.
  bool reach_all(std::span<const Range> waiting);
  void scan(Range range, bool doubtful = false);

  void reach_mapping(std::uintptr_t address);
  void scan_mappings();
  void scan_if_readable(Range range);
  void scan_older_memory();

  Heap& heap_;
  const Mappings& mappings_;
  const Tracer& tracer_;
  std::uintptr_t own_root_;
  bool on_;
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
