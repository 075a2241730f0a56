// The rebuild of section 2.1.2, which is the only way that a deleted node leaves the list.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures::detail::splay {

// When deleted keys hold half of the hits. Or when they outnumber the others: else one popular key
// would let them pile up without limit.
template <class Key, class Value>
bool is_rebuild_due(const List<Key, Value>& list) {
  const std::uint64_t deleted_nodes = list.deleted_nodes.load();
  return deleted_nodes > 0 && (2 * list.deleted_hits.load() >= list.hits.load() ||
                               2 * deleted_nodes > list.nodes.load());
}

template <class Key, class Value>
class Rebuild {
  using Node = splay::Node<Key, Value>;
  using List = splay::List<Key, Value>;

 public:
  // Copies the keys that are not deleted, with their hits. The caller holds the head's lock, and
  // has frozen the list.
  static std::unique_ptr<List> copy_of(Guard& guard, List& old) {
    Rebuild rebuild(guard);
    rebuild.copy_nodes(old);
    rebuild.choose_depths(0, rebuild.links_.size());
    rebuild.link_levels();
    return std::move(rebuild.list_);
  }

 private:
  explicit Rebuild(Guard& guard) : guard_(guard), list_(std::make_unique<List>()) {}

  // Taking each lock in turn waits out the updates that began before the freeze.
  void copy_nodes(List& old) {
    Link* last = &list_->head;
    for (Link* link = old.head.bottom.load(); link != nullptr;) {
      auto& node = static_cast<Node&>(*link);
      const std::lock_guard lock(node.lock);
      link = node.bottom.load();
      const std::uintptr_t state = node.state.load();
      if (Node::is_deleted(state)) continue;
      Link* copy = new Node(node.key, node.value(state), node.self_hits);
      std::construct_at(&last->bottom, copy);
      links_.push_back(last = copy);
      hits_before_.push_back(hits_before_.back() + node.self_hits);
    }
    std::construct_at(&list_->hits, hits_before_.back());
    std::construct_at(&list_->nodes, links_.size());
  }

  // The weighted median of [first, last) goes as low as it can without the run meeting the ascent
  // condition. Each half then weighs at most half, and so goes lower still.
  void choose_depths(std::size_t first, std::size_t last) {
    if (first == last) return;
    const std::uint64_t total = hits_before_.back();
    const std::uint64_t weight = hits_before_[last] - hits_before_[first];
    const std::span<const std::uint64_t> sums =
        std::span(hits_before_).subspan(first, last - first);
    const auto beyond = std::ranges::upper_bound(sums, hits_before_[first] + weight / 2);
    const std::size_t median = first + static_cast<std::size_t>(beyond - sums.begin()) - 1;
    links_[median]->top =
        std::min(static_cast<unsigned>(std::bit_width(total / weight)), lowest_depth(total));
    choose_depths(first, median);
    choose_depths(median + 1, last);
  }

  // From right to left. A node needs to store only the levels above its neighbour's top.
  void link_levels() {
    std::array<std::size_t, 64> next_on{};  // Indices into `links_`, by depth.
    next_on.fill(links_.size());
    for (std::size_t after = links_.size() + 1; after-- > 0;) {
      Link& link = after == 0 ? list_->head : *links_[after - 1];
      const unsigned last = after < links_.size() ? links_[after]->top : 0;
      for (unsigned depth = link.top; depth < last; ++depth) {
        const std::size_t next = next_on[depth];
        std::construct_at(&link.template store_levels<Node>(guard_, link.top, last).at(depth),
                          next < links_.size() ? static_cast<Node*>(links_[next]) : nullptr,
                          hits_before_[next] - hits_before_[after]);
      }
      if (after > 0) std::fill(next_on.begin() + link.top, next_on.end(), after - 1);
    }
  }

  Guard& guard_;
  std::unique_ptr<List> list_;
  std::vector<Link*> links_;
  std::vector<std::uint64_t> hits_before_{0};  // For each of `links_`, and then for all.
};

// The head's lock keeps new passes out, and is what other updates wait on. Queries go on in the
// frozen list.
template <class Key, class Value>
void rebuild_if_due(Guard& guard, std::atomic<List<Key, Value>*>& current, List<Key, Value>& list) {
  if (!is_rebuild_due(list)) return;
  const std::lock_guard lock(list.head.lock);
  guard.reserve();
  if (list.frozen.exchange(true)) {
    HEDDLE_MARK("splay/rebuilt-by-another");
    return;
  }
  try {
    current.store(Rebuild<Key, Value>::copy_of(guard, list).release());
  } catch (...) {
    list.frozen.store(false);
    throw;
  }
  guard.retire(&list, [](void* old) { delete static_cast<List<Key, Value>*>(old); });
  guard.collect_soon();
}

}  // namespace heddle::structures::detail::splay
