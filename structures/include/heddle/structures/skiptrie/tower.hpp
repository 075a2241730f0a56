// A key's tower of skiplist nodes, in one allocation, and the count that keeps it alive.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

#include <heddle/structures/detail/box.hpp>
#include <heddle/structures/detail/dcss.hpp>
#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/raw_memory.hpp>

namespace heddle::structures::detail::skiptrie {

inline constexpr unsigned max_levels = 8;

// The header is followed by a `next` word and a `back` pointer for each level, by `prev` if the
// tower reaches the top level, and by its first value.
class Tower {
 public:
  static constexpr std::uint64_t mark = 2;     // In `next`: the node on that level is deleted.
  static constexpr std::uint64_t stopped = 2;  // In `stop`: the tower must rise no further.

  template <class Value>
  struct Destroy {
    void operator()(Tower* tower) const { destroy<Value>(tower); }
  };

  template <class Value>
  static std::unique_ptr<Tower, Destroy<Value>> make(std::uint64_t key, unsigned height,
                                                     bool is_top, const Value& value) {
    const std::size_t offset = value_offset(height, is_top, alignof(Value));
    std::unique_ptr<void, void (*)(void*)> memory(
        RawMemory<Value>::allocate(offset + sizeof(Value)), RawMemory<Value>::free);
    std::construct_at(reinterpret_cast<Value*>(static_cast<std::byte*>(memory.get()) + offset),
                      value);
    return {new (memory.release()) Tower(key, height, is_top), {}};
  }

  template <class Value>
  static void destroy(void* tower) {
    auto& self = *static_cast<Tower*>(tower);
    delete box_of<Value>(self.box.load(std::memory_order_relaxed));
    std::destroy_at(std::addressof(self.value<Value>(0)));
    RawMemory<Value>::free(tower);
  }

  static Tower* of(std::uint64_t word) { return reinterpret_cast<Tower*>(word & ~mark); }
  static std::uint64_t word(const Tower* tower) { return reinterpret_cast<std::uintptr_t>(tower); }
  static bool is_marked(std::uint64_t next) { return (next & mark) != 0; }

  Word& next(unsigned level) { return nodes()[level].next; }
  // Set once, before the node on that level is marked, to a tower with a smaller key.
  std::atomic<Tower*>& back(unsigned level) { return nodes()[level].back; }
  Word& prev() { return *reinterpret_cast<Word*>(nodes() + height); }

  template <class Value>
  static Box<Value>* box_of(std::uint64_t word) {
    return reinterpret_cast<Box<Value>*>(word);
  }

  // The value that goes with this content of `box`.
  template <class Value>
  const Value& value(std::uint64_t boxed) {
    if (boxed != 0) return box_of<Value>(boxed)->value;
    return *reinterpret_cast<Value*>(reinterpret_cast<std::byte*>(this) +
                                     value_offset(height, is_top, alignof(Value)));
  }

  // Adds a reference, unless the last one has gone. Lock-free.
  bool try_hold() {
    std::uint32_t count = references.load();
    while (count != 0) {
      if (references.compare_exchange_weak(count, count + 1)) return true;
    }
    return false;
  }

  Word stop{0};
  Word box{0};  // A later value, if there is one. It changes only while level 0 is unmarked.
  // One for each level on which it is or may yet be linked, and one for each `back`, `prev` or
  // trie pointer to it. Those can outlast its links, so it is retired only when this reaches zero.
  std::atomic<std::uint32_t> references;
  const std::uint8_t height;
  const bool is_top;
  const std::uint64_t key;

 private:
  struct Node {
    Word next{0};
    std::atomic<Tower*> back{nullptr};
  };

  Tower(std::uint64_t tower_key, unsigned levels, bool reaches_top)
      : references(levels),
        height(static_cast<std::uint8_t>(levels)),
        is_top(reaches_top),
        key(tower_key) {
    std::uninitialized_default_construct_n(nodes(), height);
    if (is_top) std::construct_at(&prev(), 0);
  }

  static std::size_t value_offset(unsigned height, bool is_top, std::size_t alignment) {
    const std::size_t end = sizeof(Tower) + height * sizeof(Node) + (is_top ? sizeof(Word) : 0);
    return round_up(end, alignment);
  }

  Node* nodes() { return reinterpret_cast<Node*>(this + 1); }
};

// A stack of towers that have lost their last reference. It must need no memory, so they are linked
// through `next` on level 0, which stays marked and so is never followed.
class DeadTowers {
 public:
  bool empty() const { return size_ == 0; }

  void push(Tower* tower) {
    if (size_++ > 0) tower->next(0).store(Tower::word(top_) | Tower::mark);
    top_ = tower;
  }
  Tower* pop() {
    Tower* tower = top_;
    if (--size_ > 0) top_ = Tower::of(tower->next(0).load());
    return tower;
  }

 private:
  Tower* top_ = nullptr;
  std::size_t size_ = 0;
};

struct SlotLocal : DcssDescriptor {
  std::uint64_t coin_state = 0;  // Zero until it is seeded.
  unsigned usual_prefix = 0;     // The length of the longest that the last search found.
  DeadTowers unretired;          // For want of memory.
};
using Domain = EpochDomain<SlotLocal>;
using Guard = Domain::Guard;
using Dcss = detail::Dcss<Domain>;

}  // namespace heddle::structures::detail::skiptrie
