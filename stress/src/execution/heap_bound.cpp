// Holds the live heap to the bound that a test states. Memory that is kept too long may still be
// freed with the structure, and then the search for leaks finds nothing.
#include <fmt/core.h>

#include <algorithm>
#include <heddle/stress/detail/heap_bound.hpp>
#include <map>

#include "core/fault.hpp"
#include "core/journal.hpp"
#include "core/thread.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

struct HeapShare {
  std::size_t bytes = 0;
  std::size_t blocks = 0;
  const Heap::Block* newest = nullptr;

  void add(std::size_t size) {
    bytes += size;
    ++blocks;
  }
};

bool is_held(const Heap::Block& block) { return block.live && runtime->heap.is_new(block); }

// Blocks of one size mostly come from one place.
void note_largest_shares() {
  constexpr std::size_t kShares = 3;
  std::map<std::size_t, HeapShare> by_size;
  for (const Heap::Block& block : runtime->heap.blocks()) {
    if (!is_held(block)) continue;
    HeapShare& share = by_size[block.size];
    share.add(block.size);
    if (share.newest == nullptr || share.newest->serial < block.serial) share.newest = &block;
  }
  for (std::size_t n = 0; n < kShares && !by_size.empty(); ++n) {
    const auto largest =
        std::ranges::max_element(by_size, {}, [](const auto& entry) { return entry.second.bytes; });
    const auto [size, share] = *largest;
    by_size.erase(largest);
    const Tracer::Life* const life = runtime->tracer.life(*share.newest);
    if (life == nullptr) continue;
    note(fmt::format("{} block{} of {} bytes; thread {} allocated the last", share.blocks,
                     share.blocks == 1 ? "" : "s", size, life->allocator),
         {}, life->allocated);
  }
}

}  // namespace

void hold_heap_to(std::size_t bytes) {
  const Inside inside;
  if (runtime == nullptr || !runtime->detectors.seeks_leaks()) return;
  // Any call may allocate, whatever the bound itself has read.
  for (std::size_t i = 0; reading_into != nullptr && i < kMaxOperations; ++i)
    reading_into->counted(i);

  HeapShare all;
  for (const Heap::Block& block : runtime->heap.blocks()) {
    if (is_held(block)) all.add(block.size);
  }
  for (const auto& [end, piece] : runtime->mappings.pieces()) {
    if (runtime->mappings.is_new(piece)) all.add(piece.range.size());
  }
  if (all.bytes <= bytes) return;
  journal->phase = nullptr;
  note_largest_shares();
  fail(FaultKind::leak,
       fmt::format("Heap bound: {} bytes in {} block{} are allocated while no call is running, "
                   "and the test allows {}.",
                   all.bytes, all.blocks, all.blocks == 1 ? "" : "s", bytes));
}

}  // namespace heddle::detail
