#include "paths.hpp"

#include <algorithm>
#include <bit>
#include <span>

namespace heddle::bench {

using namespace structures;

namespace {

// The index of the first element that is not below `key`.
std::size_t rank_in(const auto& sorted, const auto& key, auto projection) {
  return static_cast<std::size_t>(std::ranges::lower_bound(sorted, key, {}, projection) -
                                  sorted.begin());
}

}  // namespace

std::size_t path_to(const RavlShape<Key>& tree, Key key) {
  std::size_t length = 1;
  for (const auto* node = tree.nodes.data(); node->left != 0; ++length) {
    node = &tree.nodes[key < node->key ? node->left : node->right];
  }
  return length;
}

std::size_t path_to(const IstShape& tree, Key key) {
  std::size_t length = 1;
  for (const auto* node = tree.nodes.data(); node->kind == IstShape::Kind::inner; ++length) {
    const auto keys = std::span(tree.keys).subspan(node->first_key, node->key_count);
    const std::size_t below = rank_in(keys, key, std::identity());
    const std::size_t equal = below < keys.size() && keys[below] == key ? 1 : 0;
    node = &tree.nodes[node->first_child + (tree.alpha ? 2 : 1) * below + equal];
  }
  return length;
}

std::size_t path_to(const ExponentialShape& tree, Key /*key*/) {
  return tree.nodes.front().height + 1;
}

std::size_t path_to(const SplayShape<Key>& list, Key key) {
  std::size_t length = 0;
  std::size_t at = 0;
  std::optional<Key> rejected;
  for (unsigned depth = 1;;) {
    const auto& node = list.nodes[at];
    const bool stored = depth < node.top + node.level_count;
    std::optional<Key> next;
    if (stored) next = list.levels[node.first_level + depth - node.top].next;
    if (!stored && at + 1 < list.nodes.size()) next = list.nodes[at + 1].key;
    if (next && next != rejected) ++length;
    if (next && *next < key) {
      at = rank_in(list.nodes, next, &SplayShape<Key>::Node::key);
    } else if (next == key || !stored) {
      return length;
    } else {
      rejected = next;
      ++depth;
    }
  }
}

std::size_t path_to(const SkipTrieShape& trie, Key key) {
  constexpr auto key_of = &SkipTrieShape::Node::key;
  auto length = static_cast<std::size_t>(std::bit_width(trie.key_bits - 1));
  std::optional<Key> from;
  for (std::size_t level = trie.levels.size(); level-- > 0;) {
    const auto& nodes = trie.levels[level];
    const std::size_t end = rank_in(nodes, key, key_of);
    const bool is_top = level + 1 == trie.levels.size();
    length += 1 + end - (is_top ? end : from ? rank_in(nodes, *from, key_of) + 1 : 0);
    if (end > 0) from = nodes[end - 1].key;
  }
  return length;
}

std::size_t path_to(const PackedShape& tree, Key key) {
  const std::size_t regions = tree.separators.size();
  const std::size_t start =
      (rank_in(tree.separators, key + 1, std::identity()) - 1) * (tree.capacity / regions);
  const std::size_t found =
      rank_in(tree.elements, std::max<Key>(key, 1), &PackedShape::Element::key);
  return static_cast<std::size_t>(std::bit_width(regions)) + tree.elements[found].slot - start;
}

}  // namespace heddle::bench
