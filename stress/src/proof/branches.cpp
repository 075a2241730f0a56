#include "proof/branches.hpp"

#include <algorithm>

namespace heddle::detail {

void Branches::add(const Action& action, bool replaces) {
  excerpt_.begin(graph_);
  const auto kept = static_cast<ActionId>(graph_.size() - (replaces ? 1 : 0));
  for (ActionId id = 1; id <= kept; ++id) excerpt_.add(graph_[id]);
  excerpt_.add(action);
  agenda_.add(excerpt_.actions());
}

void Branches::add_for_write(const Action& write) {
  if (write.location > graph_.locations()) return;
  add_revisits(write);
  if (write.exclusive) return;
  each_older_source(write, [&](ActionId earlier, ActionId taken_by) {
    if (taken_by != 0) return;
    Action early = write;
    early.place = static_cast<std::uint16_t>(graph_[earlier].place + 1);
    add(early);
  });
}

void Branches::add_for_theft(const Action& read, const Action& write) {
  graph_.add(read);
  add_revisits(write);
  graph_.take_back();
}

// Whether the action made the last choice, among those added before it and a new write's `causes`.
// A revisit may drop only such actions, so that just one graph leads to what it leaves.
bool Branches::is_maximal(ActionId id, const Prefix& causes) const {
  const Graph::Vertex& action = graph_[id];
  if (action.pinned) return false;
  if (action.location == 0) return true;
  const ActionId write = action.kind == Action::Kind::read ? action.source : id;
  return std::ranges::none_of(graph_.writes_after(action.location, write), [&](ActionId later) {
    return graph_[later].stamp < action.stamp || graph_.in(causes, later);
  });
}

void Branches::add_revisits(const Action& write) {
  const Prefix& causes = graph_[graph_.last(write.thread)].causes;
  reads_.clear();
  graph_.each_access(write.location, [&](ActionId id) {
    if (graph_[id].kind == Action::Kind::read && !graph_.in(causes, id)) reads_.push_back(id);
  });
  if (reads_.empty()) return;

  std::uint32_t barrier = 0;  // the last action that cannot be dropped
  for (ThreadId thread = 0; thread < graph_.threads(); ++thread) {
    for (int index = graph_.length(thread); index > causes[thread]; --index) {
      const ActionId id = graph_.at(thread, index);
      if (graph_[id].stamp < barrier) break;
      if (!is_maximal(id, causes)) barrier = graph_[id].stamp;
    }
  }
  for (const ActionId read : reads_) {
    if (graph_[read].stamp > barrier) add_revisit(write, read, causes);
  }
}

// The read keeps its stamp, but now runs last.
void Branches::add_revisit(const Action& write, ActionId read, const Prefix& causes) {
  const auto stays = [&](ActionId id) {
    return graph_[id].stamp < graph_[read].stamp || graph_.in(causes, id);
  };
  const auto add_after = [&](ActionId earlier) {
    excerpt_.begin(graph_);
    for (ActionId id = 1; id <= graph_.size(); ++id) {
      if (stays(id)) excerpt_.keep(id);
    }
    Action placed = write;
    placed.source = excerpt_.id_of(write.source);
    placed.place = static_cast<std::uint16_t>(graph_[earlier].place + 1);
    placed.pinned = true;
    Action revisited = graph_[read];
    revisited.read_from(excerpt_.add(placed), write.value);
    excerpt_.add(revisited);
    agenda_.add(excerpt_.actions());
  };

  const std::uint16_t lowest = std::max(floor_for(write.location, graph_.last(write.thread)),
                                        floor_for(write.location, graph_.previous(read)));
  const std::span<const ActionId> writes = graph_.writes(write.location);
  bool taken = false;
  for (std::size_t i = writes.size() + 1; i-- > 0;) {
    const ActionId earlier = i > 0 ? writes[i - 1] : ActionId{0};
    if (graph_[earlier].place < lowest) break;
    if (!stays(earlier)) continue;
    if (!taken && (!write.exclusive || earlier == write.source)) add_after(earlier);
    taken = graph_[earlier].exclusive;
  }
}

}  // namespace heddle::detail
