#include <heddle/checker/invariants/splay_list.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "drawings.hpp"

namespace heddle::invariants {
namespace {

using structures::SplayShape;

constexpr unsigned depths = 64;

template <class Key>
class Checker {
  using Shape = SplayShape<Key>;
  using Node = typename Shape::Node;
  using Level = typename Shape::Level;

 public:
  explicit Checker(const SplayShape<Key>& list) : list_(list) {}

  Result always() const {
    for (const Node& node : list_.nodes) {
      if (node.key.has_value() == (&node == list_.nodes.data()) ||
          node.first_level + node.level_count > list_.levels.size() ||
          node.top + node.level_count >= depths) {
        return Violation{"well-formed", "a node", "its key or its levels are missing"};
      }
    }
    for (std::size_t index = 1; index < list_.nodes.size(); ++index) {
      const Node& node = list_.nodes[index];
      for (unsigned depth = node.top; depth <= node.top + node.level_count; ++depth) {
        const std::optional<Key> next = level(index, depth).next;
        if (!next || *node.key < *next) continue;
        return violation("sorted", index, depth, fmt::format("it links to {}", *next));
      }
    }
    return std::nullopt;
  }

  Result at_rest(bool sequential) const {
    if (Result broken = always(); broken || list_.nodes.empty()) return broken;
    if (Result broken = check_settled()) return broken;
    if (Result broken = check_levels(sequential)) return broken;
    return check_totals();
  }

 private:
  Level level(std::size_t index, unsigned depth) const {
    const Node& node = list_.nodes[index];
    if (depth < node.top + node.level_count) {
      return list_.levels[node.first_level + depth - node.top];
    }
    return {index + 1 < list_.nodes.size() ? list_.nodes[index + 1].key : std::nullopt, 0};
  }

  static std::string show(const std::optional<Key>& key) {
    return key ? std::to_string(*key) : "nothing";
  }

  Violation violation(const char* rule, std::size_t index, unsigned depth,
                      std::string detail) const {
    const std::optional<Key>& key = list_.nodes[index].key;
    return {rule, fmt::format("{} at depth {}", key ? "key " + show(key) : "the head", depth),
            std::move(detail), draw(list_, index, depth)};
  }

  Result check_settled() const {
    if (list_.frozen) return violation("settled", 0, 0, "the list is frozen");
    const auto locked = std::ranges::find_if(list_.nodes, &Node::locked);
    if (locked == list_.nodes.end()) return std::nullopt;
    return violation("settled", static_cast<std::size_t>(locked - list_.nodes.begin()), locked->top,
                     "it is locked");
  }

  // From right to left, with what each level's link from here should be. The level after the last
  // that a node stores stands for all the lower ones.
  Result check_levels(bool sequential) const {
    struct Ahead {
      std::optional<Key> next;
      std::uint64_t hits_from_next = 0;
    };
    std::array<Ahead, depths> ahead{};
    unsigned lowest = 0;
    for (const Node& node : list_.nodes) {
      lowest = std::max(lowest, node.top + static_cast<unsigned>(node.level_count));
    }
    std::uint64_t hits_after = 0;
    for (std::size_t index = list_.nodes.size(); index-- > 0;) {
      const Node& node = list_.nodes[index];
      for (unsigned depth = node.top; depth <= node.top + node.level_count; ++depth) {
        const Level own = level(index, depth);
        if (own.next != ahead[depth].next) {
          return violation("nested-levels", index, depth,
                           fmt::format("it links to {}, but the next key that high is {}",
                                       show(own.next), show(ahead[depth].next)));
        }
        if (own.hint_differs)
          return violation("hints", index, depth, "its link carries another key");
        if (const std::uint64_t sum = hits_after - ahead[depth].hits_from_next; own.hits != sum) {
          return violation(
              "subtree-hits", index, depth,
              fmt::format("it counts {} hits under it, and there are {}", own.hits, sum));
        }
      }
      if (Result broken = sequential ? check_no_ascent(index) : Result()) return broken;
      hits_after += node.self_hits;
      for (unsigned depth = node.top; depth <= lowest; ++depth)
        ahead[depth] = {node.key, hits_after};
    }
    return std::nullopt;
  }

  // Lemma 2. Of a run of nodes of one height, the first has the greatest ascent potential.
  Result check_no_ascent(std::size_t parent) const {
    const Node& node = list_.nodes[parent];
    for (unsigned above = node.top; above < node.top + node.level_count; ++above) {
      const Level below = level(parent, above + 1);
      const std::uint64_t potential = level(parent, above).hits - below.hits;
      if (potential <= list_.hits >> above) continue;
      const auto first = std::ranges::find(list_.nodes, below.next, &Node::key);
      return violation("no-ascent", static_cast<std::size_t>(first - list_.nodes.begin()),
                       above + 1, fmt::format("its run has {} hits of {}", potential, list_.hits));
    }
    return std::nullopt;
  }

  Result check_totals() const {
    std::uint64_t hits = 0;
    std::uint64_t live_hits = 0;
    std::uint64_t deleted = 0;
    for (const Node& node : std::span(list_.nodes).subspan(1)) {
      hits += node.self_hits;
      live_hits += node.deleted ? 0 : node.self_hits;
      deleted += node.deleted ? 1 : 0;
    }
    const std::uint64_t nodes = list_.nodes.size() - 1;
    if (hits != list_.hits || live_hits != list_.live_hits) {
      return violation("totals", 0, 0,
                       fmt::format("m is {} and M is {}, but the nodes have {} and {}", list_.hits,
                                   list_.live_hits, hits, live_hits));
    }
    if (nodes != list_.counted_nodes || deleted != list_.counted_deleted) {
      return violation("totals", 0, 0,
                       fmt::format("it counts {} deleted nodes of {}, but has {} of {}",
                                   list_.counted_deleted, list_.counted_nodes, deleted, nodes));
    }
    if (2 * deleted <= nodes) return std::nullopt;
    return violation("no-rebuild-due", 0, 0,
                     fmt::format("{} nodes of {} are deleted", deleted, nodes));
  }

  const Shape& list_;
};

}  // namespace

Result check_always(const SplayShape<std::int64_t>& list) { return Checker(list).always(); }
Result check_always(const SplayShape<std::uint64_t>& list) { return Checker(list).always(); }

Result check_at_rest(const SplayShape<std::int64_t>& list) { return Checker(list).at_rest(false); }
Result check_at_rest(const SplayShape<std::uint64_t>& list) { return Checker(list).at_rest(false); }

Result check_sequential(const SplayShape<std::int64_t>& list) {
  return Checker(list).at_rest(true);
}
Result check_sequential(const SplayShape<std::uint64_t>& list) {
  return Checker(list).at_rest(true);
}

}  // namespace heddle::invariants
