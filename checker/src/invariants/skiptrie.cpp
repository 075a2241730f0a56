#include <heddle/checker/invariants/skiptrie.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <tuple>

#include "drawings.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::SkipTrieShape;
using Node = Shape::Node;
using Hint = Shape::Hint;
using Prefix = Shape::Prefix;

bool is_dummy(const Prefix& prefix) { return prefix.split_order % 2 == 0; }

Violation violation(const char* rule, const Shape& trie, const Node& node, std::size_t level,
                    std::string detail) {
  return {rule, fmt::format("key {} on level {}", node.key, level), std::move(detail),
          draw(trie, node)};
}

Violation violation(const char* rule, const Shape& trie, const Prefix& prefix, std::string detail) {
  const std::string bits =
      prefix.length == 0 ? "" : fmt::format("{:0{}b}", prefix.bits, prefix.length);
  const std::string name =
      is_dummy(prefix) ? "a bucket's dummy" : fmt::format("prefix \"{}\"", bits);
  return {rule, name, std::move(detail), draw(trie, prefix, name)};
}

std::string show(Hint hint) {
  switch (hint.kind) {
    case Hint::Kind::null:
      return "null";
    case Hint::Kind::head:
      return "the head";
    case Hint::Kind::sealed:
      return "sealed";
    case Hint::Kind::marked_tower:
      return fmt::format("the deleted key {}", hint.key);
    default:
      return fmt::format("key {}", hint.key);
  }
}

// `nodes` is sorted.
const Node* find(std::span<const Node> nodes, std::uint64_t key) {
  const auto found = std::ranges::lower_bound(nodes, key, {}, &Node::key);
  return found != nodes.end() && found->key == key ? &*found : nullptr;
}

Result check_level(const Shape& trie, std::size_t level) {
  const Node* last = nullptr;
  for (const Node& node : trie.levels[level]) {
    if (last != nullptr && last->key >= node.key) {
      return violation("sorted", trie, node, level, fmt::format("it follows {}", last->key));
    }
    last = &node;
    if (level >= node.height) {
      return violation("grounded", trie, node, level, fmt::format("its height is {}", node.height));
    }
    if (level == 0) continue;
    const Node* below = find(trie.levels[level - 1], node.key);
    if (below == nullptr || below->marked) {
      return violation("grounded", trie, node, level, "the level below has lost it first");
    }
  }
  return std::nullopt;
}

Result check_table_order(const Shape& trie) {
  const auto place = [](const Prefix& p) { return std::tuple(p.split_order, p.length, p.bits); };
  const auto last = std::ranges::adjacent_find(trie.table, std::ranges::greater_equal(), place);
  if (last == trie.table.end()) return std::nullopt;
  return violation("split-order", trie, last[1], "it is out of order in the table's list");
}

Result check_towers(const Shape& trie) {
  for (std::size_t level = 0; level < trie.levels.size(); ++level) {
    for (const Node& node : trie.levels[level]) {
      if (node.marked || node.stopped) {
        return violation("nothing-marked", trie, node, level,
                         node.marked ? "it is marked" : "its stop flag is set");
      }
      if (level + 1 < node.height &&
          (level + 1 == trie.levels.size() || find(trie.levels[level + 1], node.key) == nullptr)) {
        return violation("whole-towers", trie, node, level,
                         fmt::format("it ends here, but its height is {}", node.height));
      }
    }
  }
  return std::nullopt;
}

Result check_prev(const Shape& trie) {
  Hint expected{Hint::Kind::head};
  for (const Node& node : trie.levels.back()) {
    if (node.prev != expected) {
      return violation("prev", trie, node, trie.levels.size() - 1,
                       fmt::format("its prev is {}, not {}", show(node.prev), show(expected)));
    }
    expected = {Hint::Kind::tower, node.key};
  }
  return std::nullopt;
}

// The trie that the top level calls for, by length and then by bits.
std::vector<Prefix> ideal_trie(const Shape& trie) {
  std::vector<Prefix> prefixes;
  for (unsigned length = 0; length < trie.key_bits; ++length) {
    for (const Node& node : trie.levels.back()) {
      const std::uint64_t with_direction = node.key >> (trie.key_bits - length - 1);
      const std::uint64_t bits = with_direction >> 1U;
      if (prefixes.empty() || prefixes.back().length != length || prefixes.back().bits != bits) {
        prefixes.push_back({.split_order = 1, .length = length, .bits = bits});
      }
      Hint& pointer = prefixes.back().pointers[with_direction % 2];
      if (with_direction % 2 == 0 || pointer == Hint{}) pointer = {Hint::Kind::tower, node.key};
    }
  }
  return prefixes;
}

Result check_trie(const Shape& trie) {
  const auto name = [](const Prefix& prefix) { return std::pair(prefix.length, prefix.bits); };
  const std::vector<Prefix> ideal = ideal_trie(trie);
  std::vector<bool> present(ideal.size());
  for (const Prefix& prefix : trie.table) {
    if (prefix.marked) return violation("nothing-marked", trie, prefix, "it is marked");
    if (is_dummy(prefix)) continue;
    const auto wanted = std::ranges::lower_bound(ideal, name(prefix), {}, name);
    if (wanted == ideal.end() || name(*wanted) != name(prefix)) {
      return violation("prefixes", trie, prefix, "no top-level key begins with it");
    }
    present[static_cast<std::size_t>(wanted - ideal.begin())] = true;
    for (const std::size_t side : {0U, 1U}) {
      if (prefix.pointers[side] == wanted->pointers[side]) continue;
      return violation("trie-pointers", trie, prefix,
                       fmt::format("pointer {} is {}, not {}", side, show(prefix.pointers[side]),
                                   show(wanted->pointers[side])));
    }
  }
  for (std::size_t index = 0; index < ideal.size(); ++index) {
    if (!present[index]) return violation("prefixes", trie, ideal[index], "it is not in the table");
  }
  return std::nullopt;
}

// A count that is too high is a leak to come, and one too low an early free.
Result check_references(const Shape& trie) {
  std::vector<std::uint64_t> targets;
  const auto note = [&](Hint hint) {
    if (hint.kind == Hint::Kind::tower) targets.push_back(hint.key);
  };
  for (const Node& node : trie.levels.back()) note(node.prev);
  for (const Prefix& prefix : trie.table) std::ranges::for_each(prefix.pointers, note);
  std::ranges::sort(targets);
  for (const Node& node : trie.levels[0]) {
    const std::size_t hints = std::ranges::equal_range(targets, node.key).size();
    if (node.references == node.height + hints) continue;
    return violation("references", trie, node, 0,
                     fmt::format("it counts {}, for {} levels and {} pointers to it",
                                 node.references, node.height, hints));
  }
  return std::nullopt;
}

}  // namespace

Result check_always(const Shape& trie) {
  for (std::size_t level = 0; level < trie.levels.size(); ++level) {
    if (Result broken = check_level(trie, level)) return broken;
  }
  return check_table_order(trie);
}

Result check_at_rest(const Shape& trie) {
  if (Result broken = check_always(trie); broken || trie.levels.empty()) return broken;
  for (const auto check : {check_towers, check_prev, check_trie, check_references}) {
    if (Result broken = check(trie)) return broken;
  }
  return std::nullopt;
}

}  // namespace heddle::invariants
