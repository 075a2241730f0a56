#include "ist_view.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sketch.hpp"

namespace heddle::invariants::ist {
namespace {

constexpr Cover nothing{1, 0};

std::string show_keys(const IstShape& shape, const Node& node) {
  std::string text;
  if (node.key_count > 0) text += show_key(shape.keys[node.first_key], shape.signed_keys);
  if (node.key_count > 1) {
    text += node.key_count == 2 ? ", " : ", ..., ";
    text += show_key(shape.keys[node.first_key + node.key_count - 1], shape.signed_keys);
  }
  return text;
}

std::string label(const IstShape& shape, const Node& node) {
  return (node.kind == IstShape::Kind::leaf ? "leaf [" : "inner node [") + show_keys(shape, node) +
         "]";
}

}  // namespace

Result check_links(const IstShape& shape) {
  for (std::size_t index = 0; index < shape.nodes.size(); ++index) {
    const Node& node = shape.nodes[index];
    const std::size_t end = node.first_key + node.key_count;
    if (end > shape.keys.size() || (shape.alpha && end > shape.accesses.size())) {
      return Violation{"well-formed", fmt::format("node {}", index), "its keys are missing"};
    }
    if (node.kind == IstShape::Kind::cycle) {
      return Violation{"acyclic", label(shape, node), "it is its own ancestor"};
    }
    if (!is_inner(node)) continue;
    const std::size_t degree = (shape.alpha ? 2 : 1) * node.key_count + 1;
    if (node.key_count == 0 || node.degree != degree || node.first_child <= index ||
        node.first_child + degree > shape.nodes.size() ||
        (shape.alpha && node.first_id + node.key_count >= shape.ids.size())) {
      return Violation{"well-formed", label(shape, node), "its arrays do not match its keys"};
    }
  }
  return std::nullopt;
}

View::View(const IstShape& tree) : shape(tree), derived_(tree.nodes.size()) {
  // Children come after their parents.
  for (std::size_t index = 0; index < shape.nodes.size(); ++index) {
    const Node& node = shape.nodes[index];
    Derived& parent = derived_[index];
    parent.below_rebuild = parent.below_rebuild || node.behind_rebuild;
    for (std::size_t child = 0; child < children(node).size(); ++child) {
      const auto [first, last] = child_cover(node, child);
      Derived& derived = derived_[node.first_child + child];
      derived.cover.first = first;
      derived.cover.last = last;
      derived.depth = parent.depth + 1;
      derived.below_rebuild = parent.below_rebuild;
    }
  }
  for (std::size_t index = shape.nodes.size(); index-- > 0;) {
    const Node& node = shape.nodes[index];
    for (std::size_t i = 0; !is_inner(node) && i < node.key_count; ++i) {
      derived_[index].weight += adaptive() ? shape.accesses[node.first_key + i] : 1;
    }
    for (const Node& child : children(node)) derived_[index].weight += (*this)[child].weight;
  }
}

// Definition 2.1. A separator belongs to the child on its right, and a representative to itself.
Cover View::child_cover(const Node& node, std::size_t index) const {
  const std::span<const std::uint64_t> own = keys(node);
  const std::size_t next = adaptive() ? index / 2 : index;
  if (adaptive() && index % 2 == 1) return {own[next], own[next]};
  Cover cover = (*this)[node].cover;
  if (next > 0) {
    if (adaptive() && own[next - 1] == Cover().last) return nothing;
    cover.first = own[next - 1] + (adaptive() ? 1 : 0);
  }
  if (next < own.size()) {
    if (own[next] == 0) return nothing;
    cover.last = own[next] - 1;
  }
  return cover;
}

std::span<const std::uint64_t> View::keys(const Node& node) const {
  return std::span(shape.keys).subspan(node.first_key, node.key_count);
}

std::span<const Node> View::children(const Node& node) const {
  if (!is_inner(node)) return {};
  return std::span(shape.nodes).subspan(node.first_child, node.degree);
}

const Derived& View::operator[](const Node& node) const {
  return derived_[static_cast<std::size_t>(&node - shape.nodes.data())];
}

std::string View::show(std::uint64_t key) const { return show_key(key, shape.signed_keys); }

std::string View::show(Cover cover) const {
  if (cover.first > cover.last) return "nothing";
  return fmt::format("[{}, {}]", cover.first == Cover().first ? "min" : show(cover.first),
                     cover.last == Cover().last ? "max" : show(cover.last));
}

Violation View::violation(const char* rule, const Node& node, std::string detail) const {
  return {rule, fmt::format("{} at depth {}", label(shape, node), (*this)[node].depth),
          std::move(detail), draw(node)};
}

Drawing View::draw(const Node& offender) const {
  Drawing drawing{Drawing::Layout::tree,
                  "Each node's keys, with its cover interval. Frozen nodes are struck out."};
  for (const Node& node : shape.nodes) {
    const std::size_t index = drawing.nodes.size();
    drawing.nodes.push_back({.label = show_keys(shape, node),
                             .note = show((*this)[node].cover),
                             .offending = &node == &offender,
                             .removed = is_inner(node) && node.started});
    for (std::size_t i = 0; i < children(node).size(); ++i) {
      const Node& child = children(node)[i];
      drawing.edges.push_back({index, node.first_child + i,
                               child.behind_rebuild ? "Rebuild"
                               : child.behind_dcss  ? "DCSS"
                                                    : ""});
    }
  }
  return cropped(std::move(drawing));
}

}  // namespace heddle::invariants::ist
