// The statements "u comes before v" about some steps. Real time settles all but those about steps
// that overlap, and each of those pairs is a variable.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "step.hpp"
#include "support/budget.hpp"

namespace heddle::detail {

// A step that is sure to take effect. Nodes are numbered in the order of their calls.
using Node = std::uint32_t;
struct Interval {
  Rank call;
  Rank ret;
};

// Twice its variable, and one more if it says that the later call comes first.
using Literal = std::uint32_t;
constexpr Literal surely = 0;
constexpr Literal surely_not = 1;
constexpr Literal negation(Literal literal) { return literal ^ 1; }

class Pairs {
 public:
  // Returns false if it would take more than `allowance` units of work to give every variable a
  // value. That grows with the square of the number of steps that overlap.
  bool build(std::span<const Interval> nodes, std::uint64_t allowance, Budget& budget) {
    const auto count = static_cast<Node>(nodes.size());
    budget.assign(rows_, count);
    budget.assign(starts_, count + std::size_t{2});
    std::uint64_t variables = 1;
    for (Node u = 0; u < count; ++u) {
      budget.tick();
      const auto overlaps = [&](const Interval& other) { return other.call < nodes[u].ret; };
      const auto end = std::partition_point(nodes.begin() + u + 1, nodes.end(), overlaps);
      rows_[u] = {static_cast<std::uint32_t>(variables) - u - 1,
                  static_cast<Node>(end - nodes.begin())};
      variables += rows_[u].end - u - 1;
      if (variables > std::min<std::uint64_t>(allowance, 1U << 28)) return false;
      starts_[u + 2] += rows_[u].end - u - 1;
      for (Node v = u + 1; v < rows_[u].end; ++v) ++starts_[v + 2];
    }
    std::uint64_t work = 0;
    for (const std::uint64_t degree : starts_) work += degree * degree / pairs_in_a_unit;
    if (work > allowance) return false;

    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    budget.assign(neighbours_, starts_.back());
    budget.assign(owners_, variables);
    for (Node u = 0; u < count; ++u) {
      budget.tick();
      for (Node v = u + 1; v < rows_[u].end; ++v) {
        owners_[rows_[u].base + v] = u;
        neighbours_[starts_[u + 1]++] = v;
        neighbours_[starts_[v + 1]++] = u;
      }
    }
    return true;
  }

  Node nodes() const { return static_cast<Node>(rows_.size()); }
  // Variable 0 stands behind `surely`.
  std::uint32_t variables() const { return static_cast<std::uint32_t>(owners_.size()); }

  Literal before(Node u, Node v) const {
    if (u < v) return v < rows_[u].end ? (rows_[u].base + v) * 2 : surely;
    return u > v && u < rows_[v].end ? (rows_[v].base + u) * 2 + 1 : surely_not;
  }
  // The inverse, for a literal that is no constant.
  std::pair<Node, Node> ends(Literal literal) const {
    const Node u = owners_[literal / 2];
    const Node v = literal / 2 - rows_[u].base;
    return literal % 2 == 0 ? std::pair(u, v) : std::pair(v, u);
  }
  // The nodes that overlap this one, in order.
  std::span<const Node> neighbours(Node u) const {
    return {neighbours_.data() + starts_[u], neighbours_.data() + starts_[u + 1]};
  }

  static constexpr std::uint64_t pairs_in_a_unit = 8;

 private:
  struct Row {
    std::uint32_t base;  // the variable of this node and a later v is base + v
    Node end;            // the first node that is called after this one returns
  };

  std::vector<Row> rows_;
  std::vector<Node> owners_;  // by variable: the node that is called first
  std::vector<std::uint32_t> starts_;
  std::vector<Node> neighbours_;
};

}  // namespace heddle::detail
