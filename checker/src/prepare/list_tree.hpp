// Numbers the lists that transactions read, and their starts, as the nodes of a trie.
//
// Appends only lengthen a list, so one that is not the start of what some read saw can never be
// seen, and all such lists are one state. The empty list is null_id, like a key never written.
#pragma once

#include <unordered_map>
#include <vector>

#include "prepare/dictionary.hpp"

namespace heddle::detail {

class ListTree {
 public:
  static constexpr Id unseen = none - 1;

  void clear() {
    nodes_.clear();
    if (!children_.empty()) children_ = {};
  }

  // Other values than lists keep the number that the dictionary gives them.
  Id id(const Value& value, Dictionary& values) {
    if (!value.is_array()) return values.id(value);
    Id list = null_id;
    for (const Value& item : value.as_array()) {
      const Id last = values.id(item);
      const auto [entry, fresh] =
          children_.try_emplace(edge(list, last), first_node + static_cast<Id>(nodes_.size()));
      if (fresh) nodes_.push_back({list, last});
      list = entry->second;
    }
    return list;
  }

  Id appended(Id list, Id item) const {
    const auto found = children_.find(edge(list, item));
    return found != children_.end() ? found->second : unseen;
  }

  static bool is_node(Id id) { return id >= first_node && id < unseen; }
  Id parent(Id node) const { return nodes_[node - first_node].parent; }
  Id last_item(Id node) const { return nodes_[node - first_node].item; }

  Value value(Id id, const Dictionary& values) const {
    if (!is_node(id)) return values.value(id);
    std::vector<Value> items;
    for (; id != null_id; id = parent(id)) items.push_back(values.value(last_item(id)));
    std::reverse(items.begin(), items.end());
    return items;
  }

 private:
  static constexpr Id first_node = Id{1} << 31;
  struct Node {
    Id parent;
    Id item;
  };

  static std::uint64_t edge(Id list, Id item) { return std::uint64_t{list} << 32 | item; }

  std::vector<Node> nodes_;
  std::unordered_map<std::uint64_t, Id> children_;
};

}  // namespace heddle::detail
