// An IstShape with what the rules derive from it: each node's cover, weight and depth.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/ist/snapshot.hpp>

namespace heddle::invariants::ist {

using structures::IstShape;
using Node = IstShape::Node;

// The keys from `first` to `last`, both included. Empty if first > last.
struct Cover {
  std::uint64_t first = 0;
  std::uint64_t last = ~std::uint64_t{0};

  bool holds(std::uint64_t key) const { return first <= key && key <= last; }
  bool operator==(const Cover&) const = default;
};

struct Derived {
  Cover cover;
  std::uint64_t weight = 0;    // The keys below it, or in the adaptive tree their accesses.
  std::size_t depth = 0;       // The inner nodes above it.
  bool below_rebuild = false;  // It, or an ancestor, is the target of a Rebuild.
};

// Whether the nodes form a tree. Nothing else can be derived or judged until they do.
Result check_links(const IstShape& shape);

class View {
 public:
  explicit View(const IstShape& tree);

  bool adaptive() const { return shape.alpha.has_value(); }
  std::span<const std::uint64_t> keys(const Node& node) const;
  std::span<const Node> children(const Node& node) const;
  const Derived& operator[](const Node& node) const;

  std::string show(std::uint64_t key) const;
  std::string show(Cover cover) const;
  Violation violation(const char* rule, const Node& node, std::string detail) const;

  const IstShape& shape;

 private:
  Drawing draw(const Node& offender) const;
  Cover child_cover(const Node& node, std::size_t index) const;

  std::vector<Derived> derived_;
};

inline bool is_inner(const Node& node) { return node.kind == IstShape::Kind::inner; }

// The rules on the balance of an inner node, which differ between the two trees.
Result check_plain_node(const View& tree, const Node& node, bool at_rest);
Result check_adaptive_node(const View& tree, const Node& node, bool at_rest);

}  // namespace heddle::invariants::ist
