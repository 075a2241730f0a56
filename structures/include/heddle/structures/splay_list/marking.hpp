// Logical deletion and its undoing (section 2.1.2). Each locks only the key's node.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures::detail::splay {

// Runs `change` under the node's lock, if its mark is as `deleted` says. Returns whether it did, or
// nothing if the list was frozen, once that rebuild is over.
template <class Key, class Value>
std::optional<bool> change_if(bool deleted, List<Key, Value>& list, Node<Key, Value>& node,
                              auto change) {
  const auto applies = [&] { return Node<Key, Value>::is_deleted(node.state.load()) == deleted; };
  if (!applies()) return false;
  {
    const std::lock_guard lock(node.lock);
    if (!list.frozen.load()) {
      if (!applies()) return false;
      change();
      return true;
    }
  }
  HEDDLE_MARK("splay/waits-for-rebuild");
  const std::lock_guard rebuild_is_over(list.head.lock);
  return std::nullopt;
}

template <class Key, class Value>
std::optional<bool> mark(Guard& guard, List<Key, Value>& list, Node<Key, Value>& node) {
  using Box = typename Node<Key, Value>::Box;
  return change_if(/*deleted=*/false, list, node, [&] {
    const std::uintptr_t old = node.state.exchange(2 * list.deletions.fetch_add(1) + 1);
    list.deleted_hits.fetch_add(node.self_hits);
    list.deleted_nodes.fetch_add(1);
    if (Box* box = node.boxed_value(old)) {
      guard.retire(box, [](void* object) { delete static_cast<Box*>(object); });
    }
  });
}

// The new value goes in a box, since a lookup may still be copying the old one.
template <class Key, class Value>
std::optional<bool> unmark(List<Key, Value>& list, Node<Key, Value>& node, const Value& value) {
  return change_if(/*deleted=*/true, list, node, [&] {
    HEDDLE_MARK("splay/unmark");
    node.state.store(reinterpret_cast<std::uintptr_t>(new typename Node<Key, Value>::Box{value}));
    list.deleted_hits.fetch_sub(node.self_hits);
    list.deleted_nodes.fetch_sub(1);
  });
}

}  // namespace heddle::structures::detail::splay
