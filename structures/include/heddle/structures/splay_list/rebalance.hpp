// The forward pass of section 3.1.3 and Listing A.1: it counts one hit, promotes and demotes on the
// way, and links a new node.
//
// It holds the lock of the key's parent on the level above, the listing's predpred, while it walks
// a level hand over hand. Locks are taken in the order of keys, and no pass overtakes another.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures::detail::splay {

template <class Key, class Value, class Compare>
class Pass {
  using Node = splay::Node<Key, Value>;
  using List = splay::List<Key, Value>;

 public:
  // Counts a hit on a key that has a node. It never waits for a lock, and so neither do lookups.
  static void hit(Guard& guard, List& list, const Compare& less, const Key& key) {
    Pass(guard, list, less, key, nullptr).run();
  }

  // Takes `fresh` and links it, unless the key has got a node or the list is frozen.
  static void link(Guard& guard, List& list, const Compare& less, const Key& key,
                   std::unique_ptr<Node>& fresh) {
    Pass(guard, list, less, key, &fresh).run();
  }

 private:
  struct Unlock {
    void operator()(Link* link) const { link->lock.unlock(); }
  };
  using Held = std::unique_ptr<Link, Unlock>;

  Pass(Guard& guard, List& list, const Compare& less, const Key& key, std::unique_ptr<Node>* fresh)
      : guard_(guard), list_(list), less_(less), key_(key), fresh_(fresh) {}

  void run() {
    parent_ = hold(&list_.head);
    if (!parent_ || list_.frozen.load()) return;
    ++list_.head.template store_levels<Node>(guard_, 0, 1).at(0).hits;
    hits_ = list_.hits.fetch_add(1) + 1;
    unsigned depth = 1;
    try {
      while (walk(depth)) ++depth;
    } catch (...) {
      // Each step compares and allocates before it changes anything, so only the hit is left over.
      if (!counted_) give_up(depth);
      throw;
    }
  }

  // Counts the hit in the key's parent at `depth`, which becomes `parent_`. False when done.
  bool walk(unsigned depth) {
    Held passed;  // The listing's pred, once that is no longer the parent.
    bool is_leftmost = true;
    for (;;) {
      Link& pred = passed ? *passed : *parent_;
      Link* next = pred.next(depth);
      const bool is_new = is_beyond(next);
      if (is_new) {
        if (depth < lowest_depth(hits_)) break;
        next = link_after(pred, depth);
      }
      Held curr = hold(next);
      if (!curr) {
        HEDDLE_MARK("splay/lookup-gives-way");
        return give_up(depth);
      }
      if (Level* level = pred.level(depth)) level->expect_tower(curr->tower.load());
      // Nothing may throw between linking a node and counting on it: a rebuild divides by its hits.
      const bool is_target = is_new || !less_(static_cast<Node&>(*curr).key, key_);
      if (is_target) count_on(*curr);

      if (std::exchange(is_leftmost, false) && ascend(*curr, depth)) {
        parent_ = std::move(curr);
      } else if (is_target || !descend(pred, *curr, depth)) {
        passed = std::move(curr);
      }
      if (is_target) return false;
    }
    Link& pred = passed ? *passed : *parent_;
    // A level that it does not store has nothing under it, so a new node is about to go there.
    if (pred.level(depth) == nullptr)
      pred.template store_levels<Node>(guard_, pred.top, lowest_depth(hits_));
    ++pred.level(depth)->hits;
    if (passed) parent_ = std::move(passed);
    return true;
  }

  bool is_beyond(const Link* link) const {
    return link == nullptr || less_(key_, static_cast<const Node*>(link)->key);
  }

  Held hold(Link* link) const {
    if (fresh_ != nullptr) {
      link->lock.lock();
    } else if (!link->lock.try_lock()) {
      return nullptr;
    }
    return Held(link);
  }

  void count_on(Link& link) {
    counted_ = true;
    ++link.self_hits;
    if (Node::is_deleted(static_cast<Node&>(link).state.load())) list_.deleted_hits.fetch_add(1);
  }

  // The levels above have counted the hit, and only the parent is still held. So the parent gets
  // the hit, and the sums stay true.
  bool give_up(unsigned depth) {
    for (unsigned above = parent_->top; above < depth; ++above) --parent_->level(above)->hits;
    if (parent_.get() == &list_.head) {
      list_.hits.fetch_sub(1);
    } else {
      count_on(*parent_);
    }
    return false;
  }

  // On the lowest level. The store to `bottom` is where the insert takes effect.
  Link* link_after(Link& pred, unsigned depth) {
    if (pred.top < depth) pred.template store_levels<Node>(guard_, pred.top, depth);
    Node* node = fresh_->release();
    node->top = depth;
    std::construct_at(&node->bottom, pred.bottom.load());
    list_.nodes.fetch_add(1);
    pred.bottom.store(node);
    guard_.count_keys(1);
    return node;
  }

  // The ascent condition, for the first node after the parent: only that one can meet it.
  bool ascend(Link& node, unsigned depth) {
    Link& parent = *parent_;
    const std::uint64_t kept = parent.hits(depth);
    unsigned top = depth;
    while (top > parent.top && parent.hits(top - 1) - kept > hits_ >> (top - 1)) --top;
    if (top == depth) return false;
    if (top + 1 < depth) HEDDLE_MARK("splay/ascent-of-many-levels");

    Tower& tower = node.template store_levels<Node>(guard_, top, depth);
    while (node.top > top) {
      Level& above = *parent.level(node.top - 1);
      Level& own = tower.at(node.top - 1);
      own.hits = std::exchange(above.hits, kept) - kept - node.self_hits;
      own.set_next(static_cast<Node*>(above.next.load()));
      --node.top;
      above.set_next(static_cast<Node*>(&node));
    }
    return true;
  }

  // The descent condition, for a node that the search passes wholly.
  bool descend(Link& pred, Link& node, unsigned depth) {
    const std::uint64_t merged = pred.hits(depth) + node.self_hits + node.hits(depth);
    if (pred.self_hits + merged > hits_ >> depth || is_beyond(node.next(depth))) return false;
    HEDDLE_MARK("splay/descent");
    guard_.reserve();
    Level& level = pred.template store_levels<Node>(guard_, pred.top, depth + 1).at(depth);
    level.hits = merged;
    level.set_next(static_cast<Node*>(node.next(depth)));
    node.demote(guard_);
    return true;
  }

  Guard& guard_;
  List& list_;
  const Compare& less_;
  const Key& key_;
  std::unique_ptr<Node>* const fresh_;  // Null for a hit.
  std::uint64_t hits_ = 0;              // The listing's currM.
  bool counted_ = false;                // Whether a node has the hit as its own.
  Held parent_;
};

}  // namespace heddle::structures::detail::splay
