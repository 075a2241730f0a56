#include <heddle/checker/invariants/packed_btree.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "drawings.hpp"
#include "sketch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::PackedShape;
using Element = Shape::Element;
using Kind = Shape::Kind;

constexpr std::uint64_t no_separator = ~std::uint64_t{0};

auto rank(const Element& element) { return std::pair(element.kind, element.key); }

std::string show(const Shape& tree, const Element& element) {
  if (element.kind == Kind::key) return "key " + show_key(element.key, tree.signed_keys);
  return element.kind == Kind::low ? "the low sentinel" : "the high sentinel";
}

Violation violation(const char* rule, const Shape& tree, const Element& element,
                    std::string detail) {
  return {rule, fmt::format("{} in slot {}", show(tree, element), element.slot), std::move(detail),
          draw(tree, element.slot, /*is_separator=*/false)};
}

std::size_t start_of(const Shape& tree, std::size_t region) {
  return tree.capacity / tree.separators.size() * region;
}

Violation violation(const char* rule, const Shape& tree, std::size_t region, std::string detail) {
  return {rule, fmt::format("the separator before slot {}", start_of(tree, region)),
          std::move(detail), draw(tree, start_of(tree, region), /*is_separator=*/true)};
}

Result check_form(const Shape& tree) {
  if (!std::has_single_bit(tree.capacity) || !std::has_single_bit(tree.separators.size()) ||
      tree.separators.size() > tree.capacity || tree.elements.empty()) {
    return Violation{"well-formed", "the array", "its sizes do not fit together"};
  }
  if (tree.elements.front().kind != Kind::low) {
    return violation("well-formed", tree, tree.elements.front(), "no sentinel is before it");
  }
  if (tree.elements.back().kind != Kind::high) {
    return violation("well-formed", tree, tree.elements.back(), "no sentinel is after it");
  }
  return std::nullopt;
}

Result check_order(const Shape& tree) {
  for (std::size_t i = 1; i < tree.elements.size(); ++i) {
    const Element& left = tree.elements[i - 1];
    const Element& right = tree.elements[i];
    if (rank(left) < rank(right)) continue;
    if (rank(left) > rank(right)) {
      return violation("packed-array-order", tree, right, "it follows " + show(tree, left));
    }
    if (!left.departed && !(left.locked && right.locked)) {
      return violation("packed-array-order", tree, right,
                       fmt::format("it is in slot {} too, and not in mid-move", left.slot));
    }
  }
  return std::nullopt;
}

// Calls `check(region, last element before it or null, first element from it on or null)`.
Result for_each_separator(const Shape& tree, auto check) {
  const Element* before = nullptr;
  auto next = tree.elements.begin();
  for (std::size_t region = 1; region < tree.separators.size(); ++region) {
    for (; next != tree.elements.end() && next->slot < start_of(tree, region); ++next) {
      if (!next->departed) before = &*next;
    }
    if (Result broken = check(region, before, next == tree.elements.end() ? nullptr : &*next)) {
      return broken;
    }
  }
  return std::nullopt;
}

Result check_index(const Shape& tree) {
  return for_each_separator(tree, [&](std::size_t region, const Element* before, auto) -> Result {
    const std::uint64_t separator = tree.separators[region];
    if (separator == no_separator || before == nullptr || before->kind == Kind::low ||
        before->key < separator) {
      return std::nullopt;
    }
    return violation("index", tree, region,
                     fmt::format("it is {}, and sends a search past {}",
                                 show_key(separator, tree.signed_keys), show(tree, *before)));
  });
}

Result check_index_is_tight(const Shape& tree) {
  return for_each_separator(tree, [&](std::size_t region, auto, const Element* first) -> Result {
    if (first == nullptr || tree.separators[region] <= first->key) return std::nullopt;
    return violation("index-tight", tree, region,
                     fmt::format("it holds back a search for {}", show(tree, *first)));
  });
}

Result check_settled(const Shape& tree) {
  if (tree.resizing) return violation("settled", tree, tree.elements[0], "a resize is unfinished");
  for (const Element& element : tree.elements) {
    if (element.marker == Shape::Marker::none && !element.locked) continue;
    return violation("settled", tree, element, element.locked ? "it is locked" : "it is marked");
  }
  return std::nullopt;
}

Result check_density(const Shape& tree) {
  for (std::size_t i = 1; i < tree.elements.size(); ++i) {
    const std::size_t gap = tree.elements[i].slot - tree.elements[i - 1].slot;
    if (gap <= tree.widest_gap) continue;
    return violation("density", tree, tree.elements[i],
                     fmt::format("it is {} slots from the element before, and rho_min allows {}",
                                 gap, tree.widest_gap));
  }
  const Element& low = tree.elements.front();
  const std::size_t active = tree.elements.back().slot - low.slot + 1;
  if (low.slot == 0 || 4 * active >= tree.capacity) return std::nullopt;
  return violation(
      "density", tree, low,
      fmt::format("the active region has shrunk to {} slots of {}", active, tree.capacity));
}

}  // namespace

Result check_always(const Shape& tree) {
  if (Result broken = check_form(tree)) return broken;
  if (Result broken = check_order(tree)) return broken;
  return check_index(tree);
}

Result check_at_rest(const Shape& tree) {
  if (Result broken = check_always(tree)) return broken;
  for (const auto check : {check_settled, check_density, check_index_is_tight}) {
    if (Result broken = check(tree)) return broken;
  }
  return std::nullopt;
}

// Lemma 4. Each copy of a key must be at or beyond the first that it had.
Result check_between(const Shape& before, const Shape& after) {
  if (before.generation != after.generation || before.capacity != after.capacity) {
    return std::nullopt;
  }
  auto earlier = before.elements.begin();
  for (const Element& element : after.elements) {
    while (earlier != before.elements.end() && rank(*earlier) < rank(element)) ++earlier;
    if (earlier == before.elements.end()) break;
    if (rank(*earlier) == rank(element) && earlier->value == element.value &&
        element.slot < earlier->slot) {
      return violation("one-way", after, element, fmt::format("it was in slot {}", earlier->slot));
    }
  }
  for (std::size_t region = 1; region < after.separators.size(); ++region) {
    if (after.separators[region] <= before.separators[region]) continue;
    return violation("one-way", after, region,
                     "it has risen from " + show_key(before.separators[region], after.signed_keys));
  }
  return std::nullopt;
}

}  // namespace heddle::invariants
