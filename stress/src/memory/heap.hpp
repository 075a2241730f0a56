// The allocator behind `malloc` and `new` in the code under test. Its addresses repeat from run to
// run, and it knows the block and state of every byte. All its records are kept outside the arena,
// where a stray write cannot reach them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/layout.hpp"

namespace heddle::detail {

class Heap {
 public:
  struct Block {
    std::uint32_t offset = 0;  // from the start of the arena
    std::uint32_t size = 0;
    std::uint64_t serial = 0;  // counts allocations, from 1
    std::uint16_t size_class = 0;
    bool live = false;
    bool touched = false;  // by instrumented code

    [[nodiscard]] std::uintptr_t address() const { return arena.begin + offset; }
  };

  // Anything larger, or more strictly aligned, gets a mapping of its own.
  static constexpr std::size_t kLargest = std::size_t{64} << 20;

  class Image;

  Heap();

  // An execution. With `by_thread`, which must be the same for all of them, where a block lies
  // depends only on what its own thread has allocated.
  void begin(bool by_thread = false);
  void rewind();  // every block goes

  // Null if the request is beyond this heap. The memory is filled with a pattern.
  Block* allocate(std::size_t size, std::size_t alignment, ThreadId thread = 0);

  // With `reuse`, the block is the next of its size to be handed out, which ABA needs; otherwise it
  // is held back until the next execution, so that any later use of it is seen.
  void free(Block& block, bool reuse);

  // The block, live or freed, that holds `address`; or null.
  Block* find(std::uintptr_t address) {
    const std::uintptr_t offset = address - arena.begin;
    if (offset >= used_) return nullptr;
    const std::uint32_t number = owners_[offset / kGranule];
    return number != 0 ? &blocks_[number - 1] : nullptr;
  }

  // Whether `address` is known to be safe to use: outside the heap, or in a live block that has
  // been touched.
  [[nodiscard]] bool in_use(std::uintptr_t address) const {
    const std::uintptr_t offset = address - arena.begin;
    return offset >= used_ || in_use_[offset / kGranule];
  }
  void touch(Block& block);

  [[nodiscard]] std::size_t used() const { return used_; }
  std::span<Block> blocks() { return blocks_; }
  [[nodiscard]] bool is_new(const Block& block) const { return block.serial >= first_serial_; }
  [[nodiscard]] std::uint64_t next_serial() const { return next_serial_; }
  [[nodiscard]] std::size_t live_blocks() const { return live_; }
  [[nodiscard]] std::size_t new_live_blocks() const { return new_live_; }
  // Whether this execution allocated while a freed block was being held back.
  [[nodiscard]] bool passed_up_reuse() const { return passed_up_reuse_; }

 private:
  static constexpr std::size_t kGranule = 16;

  static constexpr std::size_t kParts = 32;

  // What is left of a thread's part of the heap. Each that it takes is four times the last.
  struct Part {
    std::size_t next = 0;
    std::size_t end = 0;
    std::size_t size = 0;
  };

  Block* carve(std::size_t capacity, std::size_t alignment, ThreadId thread);
  std::size_t place_in_part(std::size_t capacity, std::size_t alignment, ThreadId thread);
  void own(const Block& block, std::size_t capacity, std::uint32_t number);
  void mark(const Block& block, bool in_use);
  void shelve(std::uint32_t index);

  std::uint32_t* owners_;  // for each granule, 1 + the index of its block
  bool* in_use_;           // for each granule
  std::vector<Block> blocks_;
  std::array<std::vector<std::uint32_t>, 128> free_;  // by size class
  bool shelved_ = false;                              // some list in `free_` may have blocks
  std::vector<std::uint32_t> held_back_;
  std::array<Part, kParts> parts_;
  std::vector<std::uint32_t> capacities_;  // of the blocks, while they lie in parts
  bool by_thread_ = false;
  std::size_t used_ = 0;
  std::size_t live_ = 0;
  std::size_t new_live_ = 0;
  std::uint64_t next_serial_ = 1;
  std::uint64_t first_serial_ = 1;
  bool passed_up_reuse_ = false;
};

// A heap and all that lies in it, to be put back once that heap has been rewound.
class Heap::Image {
 public:
  explicit Image(const Heap& heap);
  void restore(Heap& heap) const;

 private:
  Heap records_;
  std::vector<std::byte> bytes_;
  std::vector<std::uint32_t> owners_;
  std::vector<char> in_use_;
};

}  // namespace heddle::detail
