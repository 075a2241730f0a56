// Inner and Rebuild (Figures 1 and 4), and the tagged words that link nodes together.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>

#include <heddle/structures/detail/dcss.hpp>
#include <heddle/structures/ist/leaf.hpp>
#include <heddle/structures/ist/multi_counter.hpp>

namespace heddle::structures::detail::ist {

struct Inner;
struct Rebuild;

// The value of a child word. A word never returns to a value that it has left: a null leaf, which
// is empty, is only ever a word's first value.
struct Child {
  enum class Kind : std::uint64_t { leaf = 0, inner = 2, rebuild = 4, unbuilt = 6 };
  static constexpr std::uint64_t tag_mask = 7;

  static Child of(const void* node, Kind kind) {
    return {reinterpret_cast<std::uintptr_t>(node) | static_cast<std::uint64_t>(kind)};
  }
  static Child unbuilt() { return of(nullptr, Kind::unbuilt); }

  Kind kind() const { return static_cast<Kind>(bits & tag_mask); }
  template <class Node>
  Node* as() const {
    return reinterpret_cast<Node*>(bits & ~tag_mask);
  }
  // The target if this is a Rebuild, and otherwise the child itself.
  Child through_rebuild() const;

  bool operator==(const Child&) const = default;

  std::uint64_t bits;
};

// The status word: [weight, finished, started], above the bit that DCSS keeps for itself.
struct Status {
  static constexpr std::uint64_t zero = 0;
  static constexpr std::uint64_t started = 2;
  static constexpr std::uint64_t finished_bit = 4;

  static std::uint64_t finished(std::uint64_t weight) {
    return weight << 3U | finished_bit | started;
  }
  static bool is_finished(std::uint64_t status) { return (status & finished_bit) != 0; }
  static std::uint64_t weight(std::uint64_t status) { return status >> 3U; }
};

// One allocation: this header, the keys, the child words, and the adaptive tree's ID table.
struct Inner {
  // Every child starts unbuilt. The caller fills in the other constants.
  static Inner* make(std::span<const Ordinal> keys, std::size_t degree, std::size_t id_count) {
    void* memory = ::operator new(sizeof(Inner) + keys.size_bytes() + degree * sizeof(Word) +
                                  id_count * sizeof(std::uint32_t));
    auto* node = new (memory) Inner;
    node->key_count = static_cast<std::uint32_t>(keys.size());
    node->degree = static_cast<std::uint32_t>(degree);
    node->first_key = keys.front();
    std::copy(keys.begin(), keys.end(), node->key_array());
    for (std::size_t i = 0; i < degree; ++i) node->init_child(i, Child::unbuilt());
    return node;
  }

  // Frees this node, and not its children.
  void free() {
    this->~Inner();
    ::operator delete(this);
  }

  // Only while no other thread can reach the node.
  void init_child(std::size_t index, Child child) {
    std::construct_at(children().data() + index, child.bits);
  }

  std::span<const Ordinal> keys() const { return {key_array(), key_count}; }
  std::span<Word> children() const {
    return {reinterpret_cast<Word*>(key_array() + key_count), degree};
  }
  std::uint32_t* ids() const {
    return reinterpret_cast<std::uint32_t*>(children().data() + degree);
  }

  // What a rebuild needs. The weight of a subtree is its keys, or in the adaptive tree their
  // accesses.
  std::uint64_t init_weight = 0;  // The paper's initSize, and the thesis's im.
  std::uint64_t limit = 0;        // A rebuild is due once `count` reaches this.
  std::uint64_t serial = 0;       // Unlike the address, never reused. Snapshots match nodes by it.
  Word status{Status::zero};
  std::atomic<std::uint64_t> next_mark{0};
  std::atomic<std::uint64_t> count{0};          // Updates below, or in the adaptive tree accesses.
  std::atomic<std::uint64_t> lost{0};           // Adaptive tree: erased accesses, which count too.
  std::atomic<std::uint64_t> put_off{0};        // Adaptive tree: what has been added to `limit`.
  std::atomic<std::uint64_t> added{0};          // Adaptive tree: about how many keys are new.
  std::unique_ptr<MultiCounter> multi_counter;  // Stands in for `count` in a large root.

  // What a search needs, next to the keys.
  Ordinal first_key = 0;
  double slope = 0;       // Indices for each unit of key.
  unsigned id_shift = 0;  // Adaptive tree: an ID cell is 2^id_shift keys wide.
  std::uint32_t key_count = 0;
  std::uint32_t degree = 0;

 private:
  Ordinal* key_array() const { return reinterpret_cast<Ordinal*>(const_cast<Inner*>(this) + 1); }
};

// Where a child hangs.
struct Position {
  Inner* parent;  // Null for the root.
  Word* word;
};

struct Rebuild {
  Inner* const target;
  const Position position;
  Word new_target{Child::unbuilt().bits};
  std::atomic<std::uint64_t> next_child{0};  // The next child of `new_target` to hand out.
};

inline Child Child::through_rebuild() const {
  return kind() == Kind::rebuild ? of(as<Rebuild>()->target, Kind::inner) : *this;
}

// An inclusive range of keys.
struct Cover {
  Ordinal first = 0;
  Ordinal last = ~Ordinal{0};
};

}  // namespace heddle::structures::detail::ist
