// The nodes of an exponential tree, in the modified van Emde Boas layout (Figures 2 and 4).
#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <optional>

#include <heddle/structures/detail/moves.hpp>
#include <heddle/structures/detail/spin_lock.hpp>
#include <heddle/structures/detail/veb_tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::exponential {

struct Node;

// The right-link and the right-key, which is the first key of that node.
struct Right {
  Node* node = nullptr;  // Null at the end of a level.
  Ordinal key = 0;
};

// A slot, and the key after it, as they were at one instant.
struct Floor {
  std::size_t slot;
  Ordinal key;
  std::uint64_t payload;        // A value in a leaf, and otherwise a child.
  std::optional<Ordinal> next;  // Within this node.
};

// A node's contents, in one allocation: this header, a static search tree, and the array, filled
// from the left. Slot 0 never changes. In the first node of a level it stands for minus infinity.
//
// One writer at a time shifts the keys to the right, from the largest down. So a key stands twice
// before its old slot is overwritten, and the rightmost copy is always whole.
class Body {
 public:
  static void destroy(void* body) { ::operator delete(body); }
  struct Destroy {
    void operator()(Body* body) const { destroy(body); }
  };
  using Fresh = std::unique_ptr<Body, Destroy>;

  // With only slot 0.
  static Fresh make_first(std::uint64_t payload) {
    Fresh body = make(1, Right{});
    body->append(0, 0, payload);
    return body;
  }

  // A copy of the slots in [first, last), with room for `room` of them.
  Fresh copy(std::size_t first, std::size_t last, std::size_t room, Right new_right) const {
    Fresh body = make(room, new_right);
    for (std::size_t slot = first; slot < last; ++slot) {
      body->append(slot - first, key(slot), payload(slot));
    }
    return body;
  }

  std::size_t size() const { return size_.load(); }
  std::size_t capacity() const { return std::size_t{1} << height_; }
  Ordinal key(std::size_t slot) const { return slots()[slot].key.load(); }
  std::uint64_t payload(std::size_t slot) const { return slots()[slot].payload.load(); }
  VebTree tree() const { return {separators(), height_}; }

  bool covers(Ordinal wanted) const { return right.node == nullptr || wanted < right.key; }

  // The rightmost slot whose key is not above `wanted`. Wait-free: it only moves right. The next
  // key is read last, as proof that no shift had reached this slot when the rest was read.
  Floor floor(Ordinal wanted) const {
    for (std::size_t slot = tree().search(wanted);; ++slot) {
      Floor found{slot, key(slot), payload(slot), std::nullopt};
      if (slot + 1 == size()) return found;
      found.next = key(slot + 1);
      if (wanted < *found.next) return found;
      if (wanted != max_ordinal) HEDDLE_MARK("exponential/search-tree-behind");
    }
  }

  // Calls `visit(key, payload)` for the keys from `low` on, which is at or beyond `slot`. It takes
  // a slot on the same proof as `floor`. False if `visit` has returned false.
  bool scan(std::size_t slot, Ordinal low, auto visit) const {
    for (; slot < size(); ++slot) {
      const Ordinal found = key(slot);
      const std::uint64_t its_payload = payload(slot);
      const bool is_last = slot + 1 == size();
      if (found < low || (!is_last && key(slot + 1) <= found)) continue;
      if (!visit(found, its_payload)) return false;
      if (found == max_ordinal) break;
      low = found + 1;
    }
    return true;
  }

  // For the holder of the node's lock.
  void set_payload(std::size_t slot, std::uint64_t new_payload) {
    slots()[slot].payload.store(new_payload);
  }

  // For the holder of the node's lock, if there is room. First the array, then the search tree.
  void insert(std::size_t slot, Ordinal new_key, std::uint64_t new_payload) {
    const std::size_t end = size();
    for (std::size_t to = end; to >= slot; --to) {
      const bool is_new = to == slot;
      // Release: pairs with the loads in floor. Who sees a slot overwritten sees its copy. The
      // store that adds the new key is where the insert takes effect, and so is seq_cst.
      const auto order = is_new ? std::memory_order_seq_cst : std::memory_order_release;
      slots()[to].payload.store(is_new ? new_payload : payload(to - 1), std::memory_order_release);
      slots()[to].key.store(is_new ? new_key : key(to - 1), order);
      if (to == end) size_.store(end + 1, order);
    }
    if (slot < end) conclude_moves();
    for (std::size_t moved = slot; moved <= end; ++moved) tree().set(moved, key(moved));
  }

  const Right right;

 private:
  struct Slot {
    std::atomic<Ordinal> key;
    std::atomic<std::uint64_t> payload;
  };

  Body(unsigned height, Right new_right) : right(new_right), height_(height) {}

  static Fresh make(std::size_t room, Right new_right) {
    const auto height = static_cast<unsigned>(std::bit_width(room - 1));
    const std::size_t capacity = std::size_t{1} << height;
    void* memory = ::operator new(sizeof(Body) + (capacity - 1) * sizeof(VebTree::Separator) +
                                  capacity * sizeof(Slot));
    Fresh body(new (memory) Body(height, new_right));
    body->tree().construct();
    std::uninitialized_default_construct_n(body->slots(), capacity);
    return body;
  }

  // Only while no other thread can reach the body.
  void append(std::size_t slot, Ordinal new_key, std::uint64_t new_payload) {
    std::construct_at(&slots()[slot].key, new_key);
    std::construct_at(&slots()[slot].payload, new_payload);
    std::construct_at(&size_, slot + 1);
    if (slot > 0) tree().construct(slot, new_key);
  }

  VebTree::Separator* separators() const {
    return reinterpret_cast<VebTree::Separator*>(const_cast<Body*>(this) + 1);
  }
  Slot* slots() const { return reinterpret_cast<Slot*>(separators() + VebTree::size_of(height_)); }

  const unsigned height_;
  std::atomic<std::size_t> size_{0};
};

// What parents and right-links point to. It lasts as long as the tree, while its body is replaced
// when it grows or splits.
struct Node {
  Node(Body::Fresh contents, unsigned node_height, bool is_first)
      : body(contents.release()), height(node_height), first(is_first) {}
  ~Node() { Body::destroy(body.load()); }

  static Node* of(std::uint64_t payload) { return reinterpret_cast<Node*>(payload); }
  std::uint64_t as_payload() const { return reinterpret_cast<std::uintptr_t>(this); }

  std::atomic<Body*> body;
  const unsigned height;  // A leaf's is 0.
  const bool first;       // On its level.
  SpinLock lock;
};

}  // namespace heddle::structures::detail::exponential
