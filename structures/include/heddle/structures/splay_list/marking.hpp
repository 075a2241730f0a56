// Logical deletion, its undoing (section 2.1.2), and overwriting. Each locks only the key's node.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include <heddle/structures/detail/write_rules.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures::detail::splay {

// Runs `change(state)` under the node's lock, if `wanted(state)`. Returns whether it did, or
// nothing if the list was frozen, once that rebuild is over.
template <class Key, class Value>
std::optional<bool> change_if(List<Key, Value>& list, Node<Key, Value>& node, auto wanted,
                              auto change) {
  std::uintptr_t state = 0;
  const auto applies = [&] { return wanted(state = node.state.load()); };
  if (!applies()) return false;
  {
    const std::lock_guard lock(node.lock);
    if (!list.frozen.load()) {
      if (!applies()) return false;
      change(state);
      return true;
    }
  }
  HEDDLE_MARK("splay/waits-for-rebuild");
  const std::lock_guard rebuild_is_over(list.head.lock);
  return std::nullopt;
}

// The value that the key had, which lasts as long as the guard, or null.
template <class Key, class Value>
std::optional<const Value*> mark(Guard& guard, List<Key, Value>& list, Node<Key, Value>& node) {
  const Value* value = nullptr;
  const auto is_live = [&](std::uintptr_t state) { return !node.is_deleted(state); };
  const auto erase = [&](std::uintptr_t old) {
    node.state.store(2 * list.deletions.fetch_add(1) + 1);
    list.deleted_hits.fetch_add(node.self_hits);
    list.deleted_nodes.fetch_add(1);
    guard.count_keys(-1);
    value = std::addressof(node.value(old));
    Box<Value>::retire(guard, node.boxed_value(old));
  };
  if (!change_if(list, node, is_live, erase).has_value()) return std::nullopt;
  return value;
}

// Unmarks the node, or overwrites its value. The new one goes in a box, since a lookup may still be
// copying the old.
template <class Key, class Value, class Rule>
std::optional<Written> write(Guard& guard, List<Key, Value>& list, Node<Key, Value>& node,
                             const Rule& rule) {
  Written written = Written::nothing;
  const auto is_wanted = [&](std::uintptr_t state) {
    return node.is_deleted(state) ? Rule::adds : rule.replaces(node.value(state));
  };
  const auto store = [&](std::uintptr_t old) {
    guard.reserve();
    node.state.store(reinterpret_cast<std::uintptr_t>(new Box<Value>(rule.value)));
    Box<Value>::retire(guard, node.boxed_value(old));
    written = node.is_deleted(old) ? Written::added : Written::replaced;
    if (written == Written::replaced) return;
    HEDDLE_MARK("splay/unmark");
    list.deleted_hits.fetch_sub(node.self_hits);
    list.deleted_nodes.fetch_sub(1);
    guard.count_keys(1);
  };
  if (!change_if(list, node, is_wanted, store).has_value()) return std::nullopt;
  return written;
}

}  // namespace heddle::structures::detail::splay
