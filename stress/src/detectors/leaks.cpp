#include "detectors/leaks.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <utility>

#include "core/fault.hpp"
#include "core/journal.hpp"
#include "core/own_time.hpp"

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

// Whether these are the globals of a library such as jemalloc, which a worker does not call. Its
// table of sizes has a number that looks like a pointer to the first block.
bool is_unused_allocator(Range data) {
  Dl_info module{};
  Dl_info allocator{};
  return !data.contains(reinterpret_cast<std::uintptr_t>(stdin)) &&
         dladdr(data.data(), &module) != 0 && dladdr(dlsym(RTLD_NEXT, "malloc"), &allocator) != 0 &&
         module.dli_fbase == allocator.dli_fbase;
}

}  // namespace

LeakDetector::LeakDetector(const Scene& scene)
    : heap_(scene.heap),
      mappings_(scene.mappings),
      tracer_(scene.tracer),
      own_root_(reinterpret_cast<std::uintptr_t>(scene.own_root)),
      on_(scene.watching.leaks) {}

// Marks the blocks that `range` points to, and those that they point to in turn.
void LeakDetector::scan(Range range, bool doubtful) {
  for (;; doubtful = false) {
    for (std::uintptr_t at = (range.begin + 7) & ~std::uintptr_t{7}; at + 8 <= range.end; at += 8) {
      const std::uintptr_t pointer = word_at(at) & 0xffff'ffff'ffff;
      const Heap::Block* const block = heap_.find(pointer);
      if (block == nullptr && !mappings_.empty()) reach_mapping(pointer);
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

// A pointer to its end counts too, as a stack's does.
void LeakDetector::reach_mapping(std::uintptr_t address) {
  const Mappings::Piece* piece = mappings_.find(address);
  if (piece == nullptr) piece = mappings_.find(address - 1);
  if (piece != nullptr && reached_mappings_.insert(piece->serial).second) {
    unscanned_mappings_.push_back(piece->serial);
  }
}

// Of a large one, only the pages that are in memory.
void LeakDetector::scan_mappings() {
  constexpr std::size_t kPagesAtOnce = 4096;
  const auto page = static_cast<std::size_t>(getpagesize());
  std::array<unsigned char, kPagesAtOnce> present{};
  while (!unscanned_mappings_.empty()) {
    std::vector<std::uint64_t> serials = std::exchange(unscanned_mappings_, {});
    std::ranges::sort(serials);
    for (const auto& [end, piece] : mappings_.pieces()) {
      if (!std::ranges::binary_search(serials, piece.serial)) continue;
      for (std::uintptr_t first = piece.range.begin; first < end; first += kPagesAtOnce * page) {
        const Range part{first, std::min(end, first + kPagesAtOnce * page)};
        const bool all = piece.range.size() <= 64 * page ||
                         mincore(part.data(), part.size(), present.data()) != 0;
        for (std::size_t i = 0; i < part.size() / page; ++i) {
          if (all || (present[i] & 1) != 0)
            scan_if_readable({first + i * page, first + (i + 1) * page});
        }
      }
    }
  }
}

void LeakDetector::scan_if_readable(Range range) {
  while (range.begin < range.end) {
    const Range part{range.begin, std::min(range.end, (range.begin / kPage + 1) * kPage)};
    if (is_readable(part.begin)) scan(part);
    range.begin = part.end;
  }
}

// With its neighbours, which a library without hooks may write: the links of a std::map, say.
[[gnu::noinline]] void LeakDetector::written_elsewhere(Range range) {
  if (!on_ || kMapped.contains(range.begin)) return;
  if (range.size() > kPage) {
    written_ranges_.emplace(range.begin - kLine, range.end + kLine);
    return;
  }
  for (std::uintptr_t line = range.begin / kLine; line <= range.end / kLine; ++line) {
    if (std::exchange(lately_written_[line % lately_written_.size()], line) == line) continue;
    written_lines_.insert({line - 1, line, line + 1});
  }
}

// For what a library without hooks keeps in blocks that it allocated before the test.
void LeakDetector::scan_older_memory() {
  std::vector<Range> pending;
  for (const Range& data : modules_data()) {
    if (is_unused_allocator(data)) continue;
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

bool LeakDetector::is_lost(const Mappings::Piece& piece) const {
  return mappings_.is_new(piece) && !reached_mappings_.contains(piece.serial);
}

bool LeakDetector::reach_all(std::span<const Range> waiting) {
  const auto none_lost = [&] {
    for (std::size_t i = 0; i < reached_.size(); ++i) {
      if (is_lost(i)) return false;
    }
    return std::ranges::none_of(mappings_.pieces(),
                                [&](auto& entry) { return is_lost(entry.second); });
  };
  const auto all_reached = [&] { return none_lost() || (scan_mappings(), none_lost()); };
  reached_.assign(heap_.blocks().size(), false);
  reached_mappings_.clear();
  unscanned_mappings_.clear();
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
  for (const auto& [begin, end] : written_ranges_) scan_if_readable({begin, end});
  if (all_reached()) return true;
  scan_older_memory();
  return all_reached();
}

void LeakDetector::end(std::span<const Range> waiting) {
  if (!on_ || (heap_.new_live_blocks() == 0 && mappings_.empty())) return;
  const OwnTime own;
  if (reach_all(waiting)) return;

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
  for (const auto& [end, piece] : mappings_.pieces()) {
    if (!is_lost(piece)) continue;
    bytes += piece.range.size();
    if (++blocks > kListed) continue;
    note(fmt::format("thread {} had {} {} bytes", piece.thread,
                     piece.block ? "allocated" : "mapped", piece.range.size()),
         {}, piece.stack);
  }
  fail(FaultKind::leak,
       fmt::format("Leak: {} bytes in {} block{} outlived the {}, with no pointer left to "
                   "them.",
                   bytes, blocks, blocks == 1 ? "" : "s",
                   journal->root != 0 ? "structure" : "program"));
}

void LeakDetector::rewind() {
  written_ranges_.clear();
  if (written_lines_.empty()) return;
  written_lines_.clear();
  lately_written_ = {};
}

}  // namespace heddle::detail
