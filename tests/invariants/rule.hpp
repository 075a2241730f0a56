#pragma once

#include <heddle/checker/invariants/violation.hpp>

#include <algorithm>
#include <string>

namespace heddle::invariants {

// Whether there is no drawing, or one with a single offender and no edge that leads nowhere.
inline bool is_sound(const Drawing& drawing) {
  const auto is_inside = [&](const Drawing::Edge& edge) {
    return std::max(edge.from, edge.to) < drawing.nodes.size();
  };
  return std::ranges::all_of(drawing.edges, is_inside) &&
         (drawing.nodes.empty() ||
          std::ranges::count(drawing.nodes, true, &Drawing::Node::offending) == 1);
}

// The name of the broken rule, or "holds". So every test of a rule tests its drawing too.
inline std::string rule(const Result& result) {
  if (!result) return "holds";
  return is_sound(result->drawing) ? result->rule : result->rule + ", badly drawn";
}

// "label (note)" of the node that the drawing marks.
inline std::string offender(const Result& result) {
  for (const Drawing::Node& node : result.value().drawing.nodes) {
    if (node.offending) return node.label + " (" + node.note + ")";
  }
  return "nothing";
}

}  // namespace heddle::invariants
