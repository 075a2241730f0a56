// A snapshot's drawing as JSON. The page's script lays it out.
#include <algorithm>
#include <array>
#include <numeric>

#include <heddle/checker/page.hpp>
#include <heddle/histories/detail/text.hpp>

#include "page/json.hpp"

namespace heddle::detail {
namespace {

using invariants::Drawing;

constexpr std::size_t most_nodes = 600;
constexpr std::size_t most_edges = 4 * most_nodes;
constexpr std::size_t far = ~std::size_t{0};

// From the first offending node: in edges for a tree, and otherwise in columns.
std::vector<std::size_t> distances(const Drawing& drawing) {
  const auto& nodes = drawing.nodes;
  const auto offender =
      std::find_if(nodes.begin(), nodes.end(), [](const auto& node) { return node.offending; });
  const auto start =
      static_cast<std::size_t>(offender == nodes.end() ? 0 : offender - nodes.begin());
  std::vector<std::size_t> distance(nodes.size(), far);
  if (drawing.layout != Drawing::Layout::tree) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const auto [left, right] = std::minmax(nodes[i].column, nodes[start].column);
      distance[i] = right - left;
    }
    return distance;
  }
  std::vector<std::vector<std::size_t>> neighbours(nodes.size());
  for (const Drawing::Edge& edge : drawing.edges) {
    if (std::max(edge.from, edge.to) >= nodes.size()) continue;
    neighbours[edge.from].push_back(edge.to);
    neighbours[edge.to].push_back(edge.from);
  }
  std::vector<std::size_t> queue = {start};
  distance[start] = 0;
  for (std::size_t i = 0; i < queue.size(); ++i) {
    for (const std::size_t next : neighbours[queue[i]]) {
      if (distance[next] != far) continue;
      distance[next] = distance[queue[i]] + 1;
      queue.push_back(next);
    }
  }
  return distance;
}

}  // namespace

std::string drawing_json(const Drawing& drawing) {
  if (drawing.nodes.empty()) return "";
  std::vector<std::size_t> kept(drawing.nodes.size());
  std::iota(kept.begin(), kept.end(), std::size_t{0});
  if (kept.size() > most_nodes) {
    const std::vector<std::size_t> distance = distances(drawing);
    std::sort(kept.begin(), kept.end(), [&](std::size_t x, std::size_t y) {
      return std::pair(distance[x], x) < std::pair(distance[y], y);
    });
    kept.resize(most_nodes);
    std::sort(kept.begin(), kept.end());
  }
  const auto number = [&](std::size_t node) {
    const auto found = std::lower_bound(kept.begin(), kept.end(), node);
    return found != kept.end() && *found == node ? Value(found - kept.begin()) : Value();
  };
  std::vector<Value> edges;
  for (const Drawing::Edge& edge : drawing.edges) {
    if (number(edge.from).is_null() || number(edge.to).is_null()) continue;
    if (edges.size() == most_edges) break;
    edges.push_back(Value::array({number(edge.from), number(edge.to), printable(edge.label, 40)}));
  }
  std::vector<Value> rows;
  rows.reserve(drawing.rows.size());
  for (const std::string& row : drawing.rows) rows.emplace_back(printable(row, 40));

  const auto node = [&](std::size_t index) {
    const Drawing::Node& each = drawing.nodes[index];
    return JsonObject()
        .add("label", printable(each.label, 60))
        .add("note", printable(each.note, 60))
        .add("row", each.row)
        .add("column", std::to_string(each.column))  // may be a key, and too large for a double
        .flag("offending", each.offending)
        .flag("removed", each.removed)
        .str();
  };
  constexpr std::array layouts = {"tree", "levels", "array"};
  return JsonObject()
      .add("layout", layouts[static_cast<std::size_t>(drawing.layout)])
      .add("caption", printable(drawing.caption, 1000))
      .add("total", drawing.nodes.size())
      .add("rows", rows)
      .add("edges", edges)
      .raw("nodes", json_array(kept, node))
      .str();
}

}  // namespace heddle::detail
