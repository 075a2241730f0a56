#include "detectors/leaks.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstring>
#include <utility>

#include "core/fault.hpp"
#include "core/journal.hpp"
#include "core/modules.hpp"
#include "core/own_time.hpp"
#include "memory/own_heap.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kListed = 4;
constexpr std::size_t kLine = 64;
constexpr std::size_t kPage = 4096;

// Further from a thread's handle, its storage is a block of the loader's.
constexpr std::size_t kMostStaticStorage = std::size_t{1} << 20;

// Written while the program starts, perhaps by an allocator, so it allocates nothing.
struct EarlyMapping {
  Range range;
  std::uintptr_t caller = 0;
};
constinit std::array<EarlyMapping, 512> early_mappings;
constinit std::atomic<std::size_t> early_mapping_count = 0;

std::span<EarlyMapping> early_mappings_so_far() {
  return {early_mappings.data(), std::min(early_mapping_count.load(), early_mappings.size())};
}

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
      on_(scene.watching.leaks) {
  if (!on_) return;
  for (const Module& module : loaded_modules()) {
    if (module.range.contains(getauxval(AT_BASE))) loader_ = module.range;
    const Range storage = module.storage;
    if (!module.has_hooks() && storage.size() != 0 &&
        pthread_self() - storage.begin + kMostStaticStorage < 2 * kMostStaticStorage) {
      libraries_storage_.push_back({storage.begin - pthread_self(), storage.end - pthread_self()});
    }
  }
}

void LeakDetector::mapped_early(Range range, std::uintptr_t caller) {
  const std::size_t index = early_mapping_count++;
  if (index < early_mappings.size()) early_mappings[index] = {range, caller};
}

void LeakDetector::unmapped(Range range) {
  for (auto& [kept, caller] : early_mappings_so_far()) {
    if (range.end <= kept.begin || kept.end <= range.begin) continue;
    // An allocator trims a mapping at its ends, to align it.
    kept = range.begin > kept.begin ? Range{kept.begin, range.begin}
                                    : Range{std::min(range.end, kept.end), kept.end};
  }
}

void LeakDetector::kept_by_library(std::uintptr_t word) {
  if (on_ && (arena.contains(word) || kMapped.contains(word))) kept_.push_back(word);
}

// The next thread with its number starts with fresh storage.
void LeakDetector::thread_ends() {
  const std::uintptr_t handle = pthread_self();
  for (const Range storage : libraries_storage_) {
    for (std::size_t at = -storage.begin % 8; at + 8 <= storage.size(); at += 8)
      kept_by_library(word_at(handle + storage.begin + at));
  }
}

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

// Of a large mapping, only the pages that are in memory.
void LeakDetector::scan_present(Range range) {
  constexpr std::size_t kPagesAtOnce = 4096;
  const auto page = static_cast<std::size_t>(getpagesize());
  std::array<unsigned char, kPagesAtOnce> present{};
  for (std::uintptr_t first = range.begin; first < range.end; first += kPagesAtOnce * page) {
    const Range part{first, std::min(range.end, first + kPagesAtOnce * page)};
    const bool all =
        range.size() <= 64 * page || mincore(part.data(), part.size(), present.data()) != 0;
    for (std::size_t i = 0; i < part.size() / page; ++i) {
      if (all || (present[i] & 1) != 0)
        scan_if_readable({first + i * page, first + (i + 1) * page});
    }
  }
}

void LeakDetector::scan_mappings() {
  while (!unscanned_mappings_.empty()) {
    std::vector<std::uint64_t> serials = std::exchange(unscanned_mappings_, {});
    std::ranges::sort(serials);
    for (const auto& [end, piece] : mappings_.pieces()) {
      if (std::ranges::binary_search(serials, piece.serial)) scan_present(piece.range);
    }
  }
}

void LeakDetector::scan_libraries_own() {
  std::erase_if(loaders_blocks_, [&](const auto& entry) {
    const Heap::Block* const block = heap_.find(entry.first);
    return block == nullptr || !block->live || block->serial != entry.second;
  });
  for (const auto& [address, serial] : loaders_blocks_) kept_.push_back(address);
  // The C library's record of a thread, which holds such things as the text of `strerror`.
  for (ThreadId id = 0; id < kMaxThreads; ++id) {
    if (host_stack(id).contains(handles_[id])) scan({handles_[id], host_stack(id).end});
  }
  const auto begin = reinterpret_cast<std::uintptr_t>(kept_.data());
  scan({begin, begin + kept_.size() * sizeof kept_[0]});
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
  bool sizes_known = true;  // another allocator's blocks do not say where they end
  for (const Range& data : modules_data()) {
    if (is_unused_allocator(data)) {
      sizes_known = false;
      continue;
    }
    scan(data);
    pending.push_back(data);
  }
  for (const auto& [range, caller] : early_mappings_so_far()) {
    const std::optional<Module> module = range.size() != 0 ? module_at(caller) : std::nullopt;
    if (module && module->kind != Module::Kind::known) scan_present(range);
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
      // Its own globals also lead to free blocks. The next block's lowest flag is set for no such.
      if (range.contains(reinterpret_cast<std::uintptr_t>(stdin)) &&
          (size > mapping->end - pointer || (word_at(pointer + size - 8) & 1) == 0)) {
        continue;
      }
      pending.push_back({pointer, std::min(pointer + size - 8, mapping->end)});
      scan(pending.back(), !sizes_known || own_heap::range.contains(pointer));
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
  scan_libraries_own();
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
  if (!on_ || (heap_.new_live_blocks() == 0 && mappings_.empty())) return kept_.clear();
  const OwnTime own;
  if (reach_all(waiting)) return kept_.clear();

  std::size_t blocks = 0;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < reached_.size(); ++i) {
    const Heap::Block& block = heap_.blocks()[i];
    if (!is_lost(i)) continue;
    bytes += block.size;
    const Tracer::Life* const life = tracer_.life(block);
    if (++blocks <= kListed && life != nullptr) {
      note(fmt::format("thread {} had allocated @ ({} bytes)", life->allocator, block.size),
           tracer_.block_at(block.address()), life->allocated);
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
  kept_.clear();
  written_ranges_.clear();
  if (written_lines_.empty()) return;
  written_lines_.clear();
  lately_written_ = {};
}

}  // namespace heddle::detail
