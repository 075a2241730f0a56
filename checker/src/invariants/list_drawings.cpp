// The SkipTrie and the splay-list, each as levels with a column for every key.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "drawings.hpp"
#include "sketch.hpp"

namespace heddle::invariants {
namespace {

using structures::SkipTrieShape;

// Row 0 is left for a trie node. The top level's nodes come first.
Drawing draw_levels(const SkipTrieShape& trie, const SkipTrieShape::Node* offender) {
  Drawing drawing{Drawing::Layout::levels, "The skiplist. Marked nodes are struck out.", {"trie"}};
  std::map<std::uint64_t, std::size_t> columns;
  for (const auto& level : trie.levels) {
    for (const SkipTrieShape::Node& node : level) columns[node.key] = 0;
  }
  std::size_t count = 0;
  for (auto& column : columns) column.second = 2 * count++;

  for (std::size_t level = trie.levels.size(); level-- > 0;) {
    for (const SkipTrieShape::Node& node : trie.levels[level]) {
      const std::size_t index = drawing.nodes.size();
      const bool is_first = &node == trie.levels[level].data();
      // A key that stands twice gets the spare column beside its own.
      const bool repeats = !is_first && (&node - 1)->key == node.key;
      if (!is_first) drawing.edges.push_back({index - 1, index});
      drawing.nodes.push_back({std::to_string(node.key), node.stopped ? "stopped" : "",
                               drawing.rows.size(), columns[node.key] + (repeats ? 1 : 0),
                               &node == offender, node.marked});
    }
    drawing.rows.push_back(fmt::format("level {}", level));
  }
  return drawing;
}

}  // namespace

Drawing draw(const SkipTrieShape& trie, const SkipTrieShape::Node& offender) {
  return cropped(draw_levels(trie, &offender));
}

Drawing draw(const SkipTrieShape& trie, const SkipTrieShape::Prefix& offender, std::string name) {
  Drawing drawing = draw_levels(trie, nullptr);
  Drawing::Node prefix{.label = std::move(name), .offending = true, .removed = offender.marked};
  for (const std::size_t side : {1U, 0U}) {
    const SkipTrieShape::Hint hint = offender.pointers[side];
    if (trie.levels.empty() || hint.kind != SkipTrieShape::Hint::Kind::tower) continue;
    const auto& top = trie.levels.back();
    const auto target = std::ranges::find(top, hint.key, &SkipTrieShape::Node::key);
    if (target == top.end()) continue;
    const auto index = static_cast<std::size_t>(target - top.begin());
    drawing.edges.push_back({drawing.nodes.size(), index, std::to_string(side)});
    prefix.column = drawing.nodes[index].column;
  }
  drawing.nodes.push_back(std::move(prefix));
  return cropped(std::move(drawing));
}

template <class Key>
Drawing draw(const structures::SplayShape<Key>& list, std::size_t offender, unsigned depth) {
  constexpr std::size_t reach = 64;
  Drawing drawing{Drawing::Layout::levels,
                  "Under each key, the hits up to the next; on the lowest level, its own."};
  const std::size_t first = offender - std::min(offender, reach);
  const std::size_t end = std::min(list.nodes.size(), offender + reach);
  std::size_t lowest = depth;
  for (std::size_t index = first; index < end; ++index) {
    lowest = std::max(lowest, list.nodes[index].top + list.nodes[index].level_count);
  }

  for (std::size_t row = 0; row <= lowest; ++row) {
    drawing.rows.push_back(fmt::format("depth {}", row));
    std::map<Key, std::size_t> drawn;
    std::vector<std::pair<std::size_t, Key>> links;
    for (std::size_t index = first; index < end; ++index) {
      const auto& node = list.nodes[index];
      if (row < node.top) continue;
      std::uint64_t hits = row == lowest ? node.self_hits : 0;
      if (row < node.top + node.level_count) {
        const auto& level = list.levels[node.first_level + row - node.top];
        hits = level.hits;
        if (level.next) links.emplace_back(drawing.nodes.size(), *level.next);
      } else if (index + 1 < end) {
        links.emplace_back(drawing.nodes.size(), *list.nodes[index + 1].key);
      }
      if (node.key) drawn[*node.key] = drawing.nodes.size();
      drawing.nodes.push_back({node.key ? std::to_string(*node.key) : "head", std::to_string(hits),
                               row, index, index == offender && row == std::max(depth, node.top),
                               node.deleted});
    }
    for (const auto& [from, key] : links) {
      if (drawn.contains(key)) drawing.edges.push_back({from, drawn[key]});
    }
  }
  return cropped(std::move(drawing));
}
template Drawing draw(const structures::SplayShape<std::int64_t>&, std::size_t, unsigned);
template Drawing draw(const structures::SplayShape<std::uint64_t>&, std::size_t, unsigned);

}  // namespace heddle::invariants
