#include "sketch.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace heddle::invariants {
namespace {

constexpr std::size_t most_tree_nodes = 80;
constexpr std::size_t most_columns = 48;
constexpr std::size_t none = ~std::size_t{0};

// The offender's ancestors, and then the nodes that are fewest edges away from it.
std::vector<bool> near_in_tree(const Drawing& tree, std::size_t offender) {
  std::vector<std::size_t> parent(tree.nodes.size(), none);
  std::vector<std::vector<std::size_t>> neighbours(tree.nodes.size());
  for (const Drawing::Edge& edge : tree.edges) {
    if (edge.to <= edge.from || parent[edge.to] != none) continue;
    parent[edge.to] = edge.from;
    neighbours[edge.from].push_back(edge.to);
    neighbours[edge.to].push_back(edge.from);
  }
  std::vector<bool> kept(tree.nodes.size());
  std::vector<std::size_t> queue;
  for (std::size_t node = offender; node != none; node = parent[node]) {
    kept[node] = true;
    queue.push_back(node);
  }
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const std::size_t node : neighbours[queue[next]]) {
      if (kept[node] || queue.size() >= most_tree_nodes) continue;
      kept[node] = true;
      queue.push_back(node);
    }
  }
  return kept;
}

std::vector<bool> near_in_columns(const Drawing& grid, std::size_t offender) {
  std::vector<std::size_t> columns;
  columns.reserve(grid.nodes.size());
  for (const Drawing::Node& node : grid.nodes) columns.push_back(node.column);
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());

  const auto at = static_cast<std::size_t>(
      std::ranges::lower_bound(columns, grid.nodes[offender].column) - columns.begin());
  const std::size_t end = std::min(columns.size(), std::max(at + most_columns / 2, most_columns));
  const std::size_t first = end - std::min(end, most_columns);
  std::vector<bool> kept;
  kept.reserve(grid.nodes.size());
  for (const Drawing::Node& node : grid.nodes) {
    kept.push_back(columns[first] <= node.column && node.column <= columns[end - 1]);
  }
  return kept;
}

}  // namespace

std::string show_key(std::uint64_t key, bool is_signed) {
  if (!is_signed) return std::to_string(key);
  return std::to_string(static_cast<std::int64_t>(key - (std::uint64_t{1} << 63U)));
}

Drawing cropped(Drawing whole) {
  if (whole.nodes.empty()) return whole;
  const auto marked = std::ranges::find_if(whole.nodes, &Drawing::Node::offending);
  const std::size_t offender =
      marked == whole.nodes.end() ? 0 : static_cast<std::size_t>(marked - whole.nodes.begin());
  const std::vector<bool> kept = whole.layout == Drawing::Layout::tree
                                     ? near_in_tree(whole, offender)
                                     : near_in_columns(whole, offender);
  if (std::find(kept.begin(), kept.end(), false) == kept.end()) return whole;

  Drawing part{whole.layout, whole.caption + " Only a part is drawn.", std::move(whole.rows)};
  std::vector<std::size_t> new_index(whole.nodes.size());
  for (std::size_t node = 0; node < whole.nodes.size(); ++node) {
    new_index[node] = part.nodes.size();
    if (kept[node]) part.nodes.push_back(std::move(whole.nodes[node]));
  }
  for (Drawing::Edge& edge : whole.edges) {
    if (!kept[edge.from] || !kept[edge.to]) continue;
    part.edges.push_back({new_index[edge.from], new_index[edge.to], std::move(edge.label)});
  }
  return part;
}

}  // namespace heddle::invariants
