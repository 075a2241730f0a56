#include "report/remedies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>

#include "core/symbols.hpp"
#include "judge/axioms.hpp"
#include "report/wrappers.hpp"

namespace heddle::detail {
namespace {

// Each try takes time that grows with the cube of the nodes.
constexpr std::size_t kMostTried = 700;

struct Spot {
  std::string place;
  Node::Kind kind;
  bool library;  // the standard library chose the order
  friend auto operator<=>(const Spot&, const Spot&) = default;
};

std::optional<Spot> spot_of(const Node& node) {
  if (node.stack[0] == 0) return std::nullopt;
  for (const std::uintptr_t code : node.stack) {
    if (code == 0) break;
    for (const SourceFrame& frame : source_frames(code)) {
      const bool passes_order_on = frame.file.ends_with("/atomic_base.h") ||
                                   frame.file.ends_with("/atomic") || takes_order(frame);
      if (frame.line != 0 && !passes_order_on)
        return Spot{short_location(frame), node.kind, !is_users(frame)};
    }
  }
  return std::nullopt;
}

Order stronger(Order a, Order b) {
  if (a == Order::seq_cst || b == Order::seq_cst) return Order::seq_cst;
  if (releases(a) || releases(b))
    return acquires(a) || acquires(b) ? Order::acq_rel : Order::release;
  return acquires(a) || acquires(b) ? Order::acquire : Order::relaxed;
}

class Trial {
 public:
  // What each spot is given: an order of its own, or a fence of that order before it.
  using Changes = std::map<Spot, Order>;

  explicit Trial(std::span<const Node> graph) : graph_(graph) {
    for (const Node& node : graph) spots_.push_back(spot_of(node));
  }

  // From all at their strongest, drops and then weakens each as far as it still rules the graph
  // out.
  [[nodiscard]] std::optional<Changes> least(bool fences) const {
    Changes changes;
    for (std::size_t i = 0; i < graph_.size(); ++i) {
      const bool may_change =
          fences ? graph_[i].kind != Node::Kind::fence : graph_[i].order != Order::seq_cst;
      if (spots_[i] && may_change) changes[*spots_[i]] = Order::seq_cst;
    }
    if (!rules_out(changes, fences)) return std::nullopt;
    // Acquires and releases alone are the cheaper cure, where they are one.
    Changes cheap = changes;
    for (auto& [spot, order] : cheap) order = Order::acq_rel;
    if (rules_out(cheap, fences)) changes = cheap;

    // The library's own go first, so that they stay only where the user can do nothing.
    for (const bool library : {true, false}) {
      for (const auto& [spot, order] : Changes(changes)) {
        if (spot.library != library) continue;
        changes.erase(spot);
        if (!rules_out(changes, fences)) changes[spot] = order;
      }
    }
    for (auto& [spot, order] : changes) {
      for (const Order weaker : {Order::acquire, Order::release, Order::acq_rel, Order::seq_cst}) {
        order = weaker;
        if (rules_out(changes, fences)) break;
      }
    }
    return changes;
  }

 private:
  [[nodiscard]] bool rules_out(const Changes& changes, bool fences) const {
    std::vector<Node> changed;
    std::vector<std::uint32_t> numbers{0};
    for (std::size_t i = 0; i < graph_.size(); ++i) {
      Node node = graph_[i];
      node.source = numbers[node.source];
      if (const auto change = spots_[i] ? changes.find(*spots_[i]) : changes.end();
          change != changes.end()) {
        if (fences) changed.push_back({Node::Kind::fence, change->second, false, node.thread});
        if (!fences) node.order = stronger(node.order, change->second);
      }
      changed.push_back(node);
      numbers.push_back(static_cast<std::uint32_t>(changed.size()));
    }
    return broken_axiom(changed) != nullptr;
  }

  std::span<const Node> graph_;
  std::vector<std::optional<Spot>> spots_;
};

const char* noun(Node::Kind kind) {
  if (kind == Node::Kind::modify) return "read-modify-write";
  return kind == Node::Kind::load ? "load" : kind == Node::Kind::store ? "store" : "fence";
}

}  // namespace

std::string describe_remedies(const Finding& finding) {
  if (finding.stale_reads() == 0) return {};
  if (finding.graph_cut)
    return "The execution is too long to be checked against the model's axioms.\n";
  if (finding.graph.size() > kMostTried)
    return "The execution is too long to try stronger orders on.\n";
  const Trial trial(finding.graph);
  std::string text;
  bool library = false;
  for (const bool fences : {false, true}) {
    const std::optional<Trial::Changes> changes = trial.least(fences);
    if (!changes || changes->empty()) continue;
    text +=
        fmt::format("{} would rule this execution out:\n", !fences        ? "Together, these orders"
                                                           : text.empty() ? "Together, these fences"
                                                                          : "Or these fences");
    for (const auto& [spot, order] : *changes) {
      text += fmt::format("  {} {} the {} at {}\n", name(order), fences ? "before" : "for",
                          noun(spot.kind), spot.place);
      library = library || (spot.library && !fences);
    }
  }
  if (library)
    text += "The standard library's own orders are at fault here; see docs/weak-memory.md.\n";
  return text;
}

}  // namespace heddle::detail
