#include "memory/heap.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace heddle::detail {
namespace {

// Fresh memory reads the same in every run, and is no valid pointer.
constexpr int kPattern = 0xbe;

// A block is aligned as strictly as its capacity allows, up to this.
constexpr std::size_t kUsuallyAligned = 4096;

struct SizeClass {
  std::uint16_t index;
  std::size_t capacity;
  std::size_t alignment;
};

constexpr std::size_t round_up(std::size_t n, std::size_t unit) {
  return (n + unit - 1) & ~(unit - 1);
}

// Multiples of 16 up to 1,024; powers of two; and powers of two that are aligned to their size.
SizeClass classify(std::size_t size, std::size_t alignment) {
  size = round_up(size, alignment);
  if (size <= 1024) return {static_cast<std::uint16_t>(size / 16), size, size & -size};
  const std::size_t capacity = std::bit_ceil(size);
  const int power = std::countr_zero(capacity);
  if (alignment > kUsuallyAligned)
    return {static_cast<std::uint16_t>(96 + power), capacity, capacity};
  return {static_cast<std::uint16_t>(64 + power), capacity, std::min(capacity, kUsuallyAligned)};
}

}  // namespace

Heap::Heap()
    : owners_(static_cast<std::uint32_t*>(
          reserve(arena.size() / kGranule * sizeof(std::uint32_t)).data())),
      in_use_(static_cast<bool*>(reserve(arena.size() / kGranule).data())) {}

void Heap::begin(bool by_thread) {
  if (next_serial_ == 1) by_thread_ = by_thread;
  if (live_ == 0) {
    // Nothing outlived the last execution, so this one gets the addresses of a fresh process.
    if (shelved_) {
      for (auto& list : free_) list.clear();
    }
    shelved_ = false;
    if (by_thread_) {
      for (std::size_t i = 0; i < blocks_.size(); ++i) own(blocks_[i], capacities_[i], 0);
      capacities_.clear();
      parts_ = {};
    }
    blocks_.clear();
    used_ = 0;
  } else {
    for (const std::uint32_t index : held_back_) shelve(index);
  }
  held_back_.clear();
  first_serial_ = next_serial_;
  new_live_ = 0;
  passed_up_reuse_ = false;
}

void Heap::rewind() {
  for (Block& block : blocks_) {
    if (live_ != 0 && block.live) free(block, false);
  }
}

Heap::Block* Heap::allocate(std::size_t size, std::size_t alignment, ThreadId thread) {
  if (size > kLargest || alignment > kLargest) return nullptr;
  const SizeClass size_class =
      classify(std::max<std::size_t>(size, 1), std::max(alignment, kGranule));
  passed_up_reuse_ = passed_up_reuse_ || !held_back_.empty();
  Block* block = nullptr;
  if (auto& list = free_[size_class.index]; !list.empty()) {
    block = &blocks_[list.back()];
    list.pop_back();
  } else if (block = carve(size_class.capacity, size_class.alignment, thread); block == nullptr) {
    return nullptr;
  }
  *block = {block->offset, static_cast<std::uint32_t>(size), next_serial_++, size_class.index,
            true};
  ++live_;
  ++new_live_;
  std::memset(reinterpret_cast<void*>(block->address()), kPattern, size);
  return block;
}

std::size_t Heap::place_in_part(std::size_t capacity, std::size_t alignment, ThreadId thread) {
  constexpr std::size_t kFirstPart = 64 << 10;
  Part& part = parts_[thread % kParts];
  while (round_up(part.next, alignment) + capacity > part.end && part.end < arena.size()) {
    part.size = std::max(4 * part.size, kFirstPart);
    part.next = (part.size - kFirstPart) / 3 * kParts + thread % kParts * part.size;
    part.end = part.next + part.size;
  }
  part.next = round_up(part.next, alignment) + capacity;
  return part.next - capacity;
}

void Heap::own(const Block& block, std::size_t capacity, std::uint32_t number) {
  std::fill_n(owners_ + block.offset / kGranule, capacity / kGranule, number);
}

Heap::Block* Heap::carve(std::size_t capacity, std::size_t alignment, ThreadId thread) {
  const std::size_t offset =
      by_thread_ ? place_in_part(capacity, alignment, thread) : round_up(used_, alignment);
  if (offset + capacity >= arena.size()) return nullptr;
  blocks_.push_back({.offset = static_cast<std::uint32_t>(offset)});
  if (by_thread_) {
    capacities_.push_back(static_cast<std::uint32_t>(capacity));
  } else {
    std::fill(owners_ + used_ / kGranule, owners_ + offset / kGranule, 0);
  }
  own(blocks_.back(), capacity, static_cast<std::uint32_t>(blocks_.size()));
  used_ = std::max(used_, offset + capacity);
  return &blocks_.back();
}

void Heap::touch(Block& block) {
  block.touched = true;
  mark(block, true);
}

void Heap::mark(const Block& block, bool in_use) {
  bool* const first = in_use_ + block.offset / kGranule;
  if (block.size > 2 * kGranule) {
    std::fill_n(first, (block.size + kGranule - 1) / kGranule, in_use);
  } else {
    first[0] = first[block.size > kGranule ? 1 : 0] = in_use;
  }
}

void Heap::free(Block& block, bool reuse) {
  if (block.touched) mark(block, false);
  block.live = false;
  --live_;
  if (is_new(block)) --new_live_;
  const auto index = static_cast<std::uint32_t>(&block - blocks_.data());
  if (reuse) {
    shelve(index);
  } else {
    held_back_.push_back(index);
  }
}

Heap::Image::Image(const Heap& heap)
    : records_(heap),
      bytes_(static_cast<std::byte*>(arena.data()),
             static_cast<std::byte*>(arena.data()) + heap.used_),
      owners_(heap.owners_, heap.owners_ + heap.used_ / kGranule),
      in_use_(heap.in_use_, heap.in_use_ + heap.used_ / kGranule) {}

void Heap::Image::restore(Heap& heap) const {
  heap = records_;
  std::ranges::copy(bytes_, static_cast<std::byte*>(arena.data()));
  std::ranges::copy(owners_, heap.owners_);
  std::ranges::copy(in_use_, heap.in_use_);
}

void Heap::shelve(std::uint32_t index) {
  free_[blocks_[index].size_class].push_back(index);
  shelved_ = true;
}

}  // namespace heddle::detail
