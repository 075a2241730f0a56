// The truncated skiplist (section 2), whose top level is doubly linked (section 3).
//
// Keys live on level 0 and in `next` alone. `back` and `prev` are only hints, which always lead to
// a smaller key and hold a reference to it. The `next` of a marked node is never followed.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/skiptrie/tower.hpp>

namespace heddle::structures::detail::skiptrie {

// At one instant both were unmarked and adjacent, with left.key < key <= right.key.
struct Bracket {
  Tower* left;   // May be the head, which is below every key.
  Tower* right;  // Null at the end.
};
using Brackets = std::array<Bracket, max_levels>;

class Skiplist {
 public:
  Skiplist(unsigned levels, Retired::Destroy destroy_tower)
      : top_(levels - 1),
        destroy_tower_(destroy_tower),
        head_(Tower::make(0, levels, /*is_top=*/true, NoValue{})) {}

  ~Skiplist() {
    Tower* tower = Tower::of(head_->next(0).load(std::memory_order_relaxed));
    while (tower != nullptr) {
      Tower* next = Tower::of(tower->next(0).load(std::memory_order_relaxed));
      destroy_tower_(tower);
      tower = next;
    }
  }

  unsigned top() const { return top_; }
  Tower* head() const { return head_.get(); }

  bool is_marked_on_top(const Guard& guard, Tower* tower) const {
    return Tower::is_marked(Dcss::read(guard, tower->next(top_)));
  }

  // `left` has been on this level, and is below `key` or marked. Unlinks the marked nodes that it
  // meets. Lock-free.
  Bracket list_search(Guard& guard, unsigned level, std::uint64_t key, Tower* left) const {
    std::uint64_t link = Dcss::read(guard, left->next(level));
    for (;;) {
      if (Tower::is_marked(link)) {
        HEDDLE_MARK("skiptrie/follow-back-link");
        left = left->back(level).load();
        link = Dcss::read(guard, left->next(level));
        continue;
      }
      Tower* right = Tower::of(link);
      if (right == nullptr) return {left, nullptr};
      // If `right` is too far, the search goes on below. Relaxed: that pointer is not followed.
      if (level > 0) prefetch(Tower::of(left->next(level - 1).load(std::memory_order_relaxed)));
      const std::uint64_t beyond = Dcss::read(guard, right->next(level));
      if (Tower::is_marked(beyond)) {
        if (Dcss::cas(guard, left->next(level), link, beyond & ~Tower::mark)) release(guard, right);
        link = Dcss::read(guard, left->next(level));
      } else if (right->key < key) {
        left = right;
        link = beyond;
      } else {
        return {left, right};
      }
    }
  }

  // Links a new tower on level 0, which adds its key. False if the key is present.
  bool link(Guard& guard, Tower* tower, Bracket at) const {
    while (at.right == nullptr || at.right->key != tower->key) {
      tower->next(0).store(Tower::word(at.right), std::memory_order_relaxed);
      if (Dcss::cas(guard, at.left->next(0), Tower::word(at.right), Tower::word(tower)))
        return true;
      HEDDLE_MARK("skiptrie/link-retry");
      at = list_search(guard, 0, tower->key, at.left);
    }
    return false;
  }

  // Links the other levels from the bottom up. False if a delete stopped it.
  bool raise(Guard& guard, Tower* tower, Brackets& path) const {
    for (unsigned level = 1; level < tower->height; ++level) {
      if (level == top_) {
        Tower* prev = hold_left(guard, top_, tower->key, path[top_].left);
        tower->prev().store(Tower::word(prev));
      }
      if (!raise_to(guard, tower, level, path[level])) {
        HEDDLE_MARK("skiptrie/raise-stopped");
        release(guard, tower, tower->height - level);
        return false;
      }
    }
    if (tower->is_top) {
      fix_prev(guard, tower->key, path[top_].left);
      if (tower->key != std::numeric_limits<std::uint64_t>::max()) {
        fix_prev(guard, tower->key + 1, tower);
      }
    }
    return true;
  }

  // Stops the tower, then marks and unlinks it from the top down. Whoever marks level 0 removes
  // the key, and gets true. By then the other levels are unlinked, so a later tower with the same
  // key never meets this one there.
  bool remove(Guard& guard, Tower* tower, const Brackets& path) const {
    tower->stop.store(Tower::stopped);
    for (unsigned level = tower->height - 1U; level > 0; --level) {
      // This search also settles a DCSS that saw `stop` clear, as it ends at that very word.
      const Bracket at = list_search(guard, level, tower->key, path[level].left);
      if (at.right == tower) mark_and_unlink(guard, level, at);
    }
    if (!mark_and_unlink(guard, 0, path[0])) {
      HEDDLE_MARK("skiptrie/erased-by-another");
      return false;
    }
    if (tower->is_top) fix_prev(guard, tower->key, path[top_].left);
    return true;
  }

  // Points `hint` at `target` in place of `old`, provided that `control` holds `expected`.
  DcssResult swing(Guard& guard, Word& hint, Tower* old, Tower* target, Word& control,
                   std::uint64_t expected) const {
    if (!target->try_hold()) return DcssResult::control_differs;
    const DcssResult result =
        Dcss::swap(guard, hint, Tower::word(old), Tower::word(target), control, expected);
    release(guard, result == DcssResult::success ? old : target);
    return result;
  }

  // Drops references to `tower`, which may be null. A tower that loses its last is retired, and
  // drops its own: whoever can still reach it began before then, and so is protected in turn.
  void release(Guard& guard, Tower* tower, unsigned count = 1) const noexcept {
    DeadTowers dead;
    DeadTowers& unretired = guard.local().unretired;
    const auto drop = [&](Tower* held, unsigned references) {
      if (held != nullptr && held->references.fetch_sub(references) == references) dead.push(held);
    };
    drop(tower, count);
    while (!dead.empty()) {
      Tower* next = dead.pop();
      for (unsigned level = 0; level < next->height; ++level) drop(next->back(level).load(), 1);
      if (next->is_top) drop(Tower::of(Dcss::read(guard, next->prev())), 1);
      unretired.push(next);
    }
    while (!unretired.empty() && guard.try_reserve()) guard.retire(unretired.pop(), destroy_tower_);
  }

 private:
  struct NoValue {};

  // Takes a reference to `left`, or if it is gone to the node that is now left of `key`.
  Tower* hold_left(Guard& guard, unsigned level, std::uint64_t key, Tower* left) const {
    while (!left->try_hold()) {
      HEDDLE_MARK("skiptrie/neighbour-gone");
      left = list_search(guard, level, key, left).left;
    }
    return left;
  }

  bool raise_to(Guard& guard, Tower* tower, unsigned level, Bracket& at) const {
    for (;;) {
      tower->next(level).store(Tower::word(at.right), std::memory_order_relaxed);
      const DcssResult result = Dcss::swap(guard, at.left->next(level), Tower::word(at.right),
                                           Tower::word(tower), tower->stop, 0);
      if (result != DcssResult::target_differs) return result == DcssResult::success;
      HEDDLE_MARK("skiptrie/raise-retry");
      at = list_search(guard, level, tower->key, at.left);
    }
  }

  // True if this call is the one that marked `at.right`.
  bool mark_and_unlink(Guard& guard, unsigned level, Bracket at) const {
    Tower* node = at.right;
    Tower* back = hold_left(guard, level, node->key, at.left);
    Tower* unset = nullptr;
    if (!node->back(level).compare_exchange_strong(unset, back)) release(guard, back);

    bool marked_here = false;
    std::uint64_t next = 0;
    while (!marked_here && !Tower::is_marked(next = Dcss::read(guard, node->next(level)))) {
      marked_here = Dcss::cas(guard, node->next(level), next, next | Tower::mark);
    }
    list_search(guard, level, node->key, back);
    return marked_here;
  }

  // Algorithm 1, for whichever top-level node is the first at or above `key`. Every change of
  // neighbours on the top level is followed by a call, and each call writes only the truth.
  void fix_prev(Guard& guard, std::uint64_t key, Tower* start) const {
    for (Bracket at = list_search(guard, top_, key, start); at.right != nullptr;
         at = list_search(guard, top_, key, at.left)) {
      Tower* prev = Tower::of(Dcss::read(guard, at.right->prev()));
      if (prev == at.left || swing(guard, at.right->prev(), prev, at.left, at.left->next(top_),
                                   Tower::word(at.right)) == DcssResult::success) {
        return;
      }
      HEDDLE_MARK("skiptrie/fix-prev-retry");
    }
  }

  const unsigned top_;
  const Retired::Destroy destroy_tower_;
  const std::unique_ptr<Tower, Tower::Destroy<NoValue>> head_;
};

}  // namespace heddle::structures::detail::skiptrie
