#include "detectors/leaks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <utility>

#include "core/fault.hpp"
#include "core/journal.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kListed = 4;
constexpr std::size_t kLine = 64;
constexpr std::size_t kPage = 4096;

std::uintptr_t word_at(std::uintptr_t address) {
  std::uintptr_t word = 0;
  std::memcpy(&word, reinterpret_cast<const void*>(address), sizeof word);
  return word;
}

}  // namespace

LeakDetector::LeakDetector(const Scene& scene)
    : heap_(scene.heap),
      tracer_(scene.tracer),
      own_root_(reinterpret_cast<std::uintptr_t>(scene.own_root)),
      on_(scene.watching.leaks) {}

// Marks the blocks that `range` points to, and those that they point to in turn.
void LeakDetector::scan(Range range, bool doubtful) {
  for (;; doubtful = false) {
    for (std::uintptr_t at = (range.begin + 7) & ~std::uintptr_t{7}; at + 8 <= range.end; at += 8) {
      const Heap::Block* const block = heap_.find(word_at(at) & 0xffff'ffff'ffff);
      if (block == nullptr || !block->live || (doubtful && block->touched)) continue;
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

// With its neighbours, which a library without hooks may write: the links of a std::map, say.
[[gnu::noinline]] void LeakDetector::written_elsewhere(Range range) {
  if (!on_) return;
  for (std::uintptr_t line = range.begin / kLine; line <= range.end / kLine; ++line) {
    if (std::exchange(lately_written_[line % lately_written_.size()], line) == line) continue;
    written_lines_.insert({line - 1, line, line + 1});
  }
}

// For what a library without hooks keeps in blocks that it allocated before the test.
void LeakDetector::scan_older_memory() {
  std::vector<Range> pending;
  for (const Range& data : modules_data()) {
    scan(data);
    // The C library's globals lead to freed memory.
    if (!data.contains(reinterpret_cast<std::uintptr_t>(stdin))) pending.push_back(data);
  }
  std::vector<Range> mappings;  // that the C library's heap may lie in
  for (const Mapping& mapping : private_mappings()) {
    if (mapping.anonymous && !mapping.main_stack) mappings.push_back(mapping.range);
  }
  std::set<std::uintptr_t> seen;
  while (!pending.empty()) {
    const Range range = pending.back();
    pending.pop_back();
    for (std::uintptr_t at = (range.begin + 7) & ~std::uintptr_t{7}; at + 8 <= range.end; at += 8) {
      const std::uintptr_t pointer = word_at(at);
      if (pointer % 16 != 0 || at == own_root_) continue;
      const auto mapping =
          std::ranges::find_if(mappings, [&](Range m) { return m.contains(pointer - 8); });
      if (mapping == mappings.end() || !seen.insert(pointer).second) continue;
      // The C library keeps a block's size just before it, above three bits of flags.
      const std::size_t size = word_at(pointer - 8) & ~std::size_t{7};
      if (size < 32 || size - 16 > mapping->end - pointer) continue;
      pending.push_back({pointer, std::min(pointer + size - 8, mapping->end)});
      scan(pending.back(), true);
    }
  }
}

bool LeakDetector::is_lost(std::size_t index) const {
  const Heap::Block& block = heap_.blocks()[index];
  return !reached_[index] && block.live && heap_.is_new(block);
}

bool LeakDetector::reach_all(std::span<const Range> waiting) {
  const auto all_reached = [&] {
    for (std::size_t i = 0; i < reached_.size(); ++i) {
      if (is_lost(i)) return false;
    }
    return true;
  };
  reached_.assign(heap_.blocks().size(), false);
  scan(globals);
  for (const Range range : waiting) scan(range);
  if (all_reached()) return true;
  std::uintptr_t page = 0;
  bool readable = false;
  for (const std::uintptr_t line : written_lines_) {
    if (std::exchange(page, line * kLine / kPage) != line * kLine / kPage)
      readable = is_readable(line * kLine);
    if (readable) scan({line * kLine, (line + 1) * kLine});
  }
  if (all_reached()) return true;
  scan_older_memory();
  return all_reached();
}

void LeakDetector::end(std::span<const Range> waiting) {
  if (!on_ || heap_.new_live_blocks() == 0 || reach_all(waiting)) return;

  std::size_t blocks = 0;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < reached_.size(); ++i) {
    const Heap::Block& block = heap_.blocks()[i];
    if (!is_lost(i)) continue;
    bytes += block.size;
    const Tracer::Life* const life = tracer_.life(block);
    if (++blocks <= kListed && life != nullptr) {
      note(fmt::format("thread {} had allocated @ ({} bytes)", life->allocator, block.size),
           tracer_.place(block.address()), life->allocated);
    }
  }
  fail(FaultKind::leak,
       fmt::format("Leak: {} bytes in {} block{} outlived the {}, with no pointer left to "
                   "them.",
                   bytes, blocks, blocks == 1 ? "" : "s",
                   journal->root != 0 ? "structure" : "program"));
}

void LeakDetector::rewind() {
  if (written_lines_.empty()) return;
  written_lines_.clear();
  lately_written_ = {};
}

}  // namespace heddle::detail
