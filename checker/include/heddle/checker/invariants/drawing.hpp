// A picture of a snapshot as plain data, for the failure page.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace heddle::invariants {

struct Drawing {
  enum class Layout {
    tree,    // The edges place the nodes: children go from left to right in their edges' order.
    levels,  // Rows and columns place the nodes, which stand apart with the edges as arrows.
    array,   // Rows and columns place the nodes, which are cells that touch.
  };

  struct Node {
    std::string label;       // A few characters, such as the key. Empty for a vacant cell.
    std::string note{};      // Under the label, such as "rank 2" or "[3, 9)".
    std::size_t row = 0;     // From the top. A tree ignores both of these.
    std::size_t column = 0;  // Only the order matters: columns that no row uses are left out.
    bool offending = false;  // The violation is about this node.
    bool removed = false;    // Marked, frozen or logically deleted.
  };

  // In a tree, an edge to a node that already has its place, as in a cycle, is a dashed arrow.
  struct Edge {
    std::size_t from = 0;  // Indices into `nodes`.
    std::size_t to = 0;
    std::string label{};
  };

  Layout layout = Layout::tree;
  std::string caption{};            // What the labels and notes mean.
  std::vector<std::string> rows{};  // A name for each row, such as "level 2"; may be left empty.
  std::vector<Node> nodes{};        // Empty when there is nothing to draw. A tree's root is first.
  std::vector<Edge> edges{};
};

}  // namespace heddle::invariants
