#include "detectors/leaks.hpp"

#include <fmt/core.h>

#include <cstring>
#include <fstream>
#include <sstream>
#include <string>

#include "runtime/fault.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kCollectAfter = std::size_t{32} << 20;
constexpr std::size_t kListed = 4;

}  // namespace

LeakDetector::LeakDetector(Heap& heap, const Tracer& tracer) : heap_(heap), tracer_(tracer) {}

// Marks the blocks that `range` points to, and those that they point to in turn.
void LeakDetector::scan(Range range) {
  for (;;) {
    for (std::uintptr_t at = (range.begin + 7) & ~std::uintptr_t{7}; at + 8 <= range.end; at += 8) {
      std::uint64_t word = 0;
      std::memcpy(&word, reinterpret_cast<const void*>(at), sizeof word);
      const Heap::Block* const block = heap_.find(word & 0xffff'ffff'ffff);
      if (block == nullptr || !block->live) continue;
      // Heddle's own record of where the arena begins does not keep the first block alive.
      if (at == reinterpret_cast<std::uintptr_t>(&arena.begin)) continue;
      const auto index = static_cast<std::size_t>(block - heap_.blocks().data());
      if (!reached_[index]) queue_.push_back(index);
      reached_[index] = true;
    }
    if (queue_.empty()) return;
    const Heap::Block& block = heap_.blocks()[queue_.back()];
    queue_.pop_back();
    range = {block.address(), block.address() + block.size};
  }
}

// All private, writable memory that could hold a pointer worth having: the libraries' globals, the
// C library's heap, and the part of the main stack that was there before the test.
std::vector<Range> LeakDetector::other_memory() const {
  const auto here = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  std::vector<Range> ranges;
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    Range range;
    char dash = 0;
    std::string permissions;
    std::istringstream(line) >> std::hex >> range.begin >> dash >> range.end >> permissions;
    if (permissions != "rw-p" || arena.contains(range.begin) || stacks.contains(range.begin)) {
      continue;
    }
    if (range.contains(here)) range.begin = here;
    // The kernel lists neighbouring mappings as one, so the heap's table may be inside this one.
    if (const Range table = heap_.table(); range.contains(table.begin)) {
      ranges.push_back({range.begin, table.begin});
      range.begin = table.end;
    }
    ranges.push_back(range);
  }
  return ranges;
}

template <class Wanted>
bool LeakDetector::reach_all(Wanted wanted) {
  const auto all_reached = [&] {
    for (std::size_t i = 0; i < reached_.size(); ++i) {
      if (!reached_[i] && wanted(heap_.blocks()[i])) return false;
    }
    return true;
  };
  reached_.assign(heap_.blocks().size(), false);
  scan(globals_);
  if (all_reached()) return true;
  for (const Range& range : other_memory()) scan(range);
  return all_reached();
}

void LeakDetector::check() {
  const auto left_behind = [&](const Heap::Block& block) {
    return block.live && heap_.is_new(block);
  };
  if (heap_.new_live_blocks() == 0 || reach_all(left_behind)) return;

  std::size_t blocks = 0;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < reached_.size(); ++i) {
    const Heap::Block& block = heap_.blocks()[i];
    if (reached_[i] || !left_behind(block)) continue;
    bytes += block.size;
    const Tracer::Life* const life = tracer_.life(block);
    if (++blocks <= kListed && life != nullptr) {
      note(fmt::format("thread {} had allocated @ ({} bytes)", life->allocator, block.size),
           tracer_.place(block.address()), life->allocated);
    }
  }
  fail(FaultKind::leak,
       fmt::format("Leak: {} bytes in {} block{} outlived the structure, with no pointer left to "
                   "them.",
                   bytes, blocks, blocks == 1 ? "" : "s"));
}

void LeakDetector::write_off() {
  for (Heap::Block& block : heap_.blocks()) {
    if (!block.live || !heap_.is_new(block)) continue;
    block.abandoned = true;
    written_off_ += block.size + kCollectAfter / 4096;
  }
  if (written_off_ < kCollectAfter) return;
  written_off_ = 0;
  const auto abandoned = [](const Heap::Block& block) { return block.live && block.abandoned; };
  reach_all(abandoned);
  for (std::size_t i = 0; i < reached_.size(); ++i) {
    if (!reached_[i] && abandoned(heap_.blocks()[i])) heap_.free(heap_.blocks()[i]);
  }
}

}  // namespace heddle::detail
