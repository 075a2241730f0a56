#include "proof/graph.hpp"

#include <algorithm>
#include <utility>

namespace heddle::detail {

void Graph::load(std::span<const Action> actions) {
  for (Lane& lane : std::span(lanes_).first(threads_)) {
    lane.actions.clear();
    lane.fenced = lane.observed = {};
  }
  size_ = location_count_ = 0;
  threads_ = 0;
  next_stamp_ = 1;
  has_seq_cst_ = has_seq_cst_fence_ = false;

  new_numbers_.clear();
  for (Action action : actions) {
    if (action.location != 0) {
      if (action.location >= new_numbers_.size()) new_numbers_.resize(action.location + 16U);
      std::uint16_t& number = new_numbers_[action.location];
      if (number == 0) number = static_cast<std::uint16_t>(location_count_ + 1);
      action.location = number;
    }
    add(action);
  }
  for (const Location& location : std::span(locations_).subspan(1, location_count_)) {
    std::uint16_t place = 0;
    for (const ActionId write : location.writes) vertices_[write].place = place += kPlaceGap;
  }
}

ActionId Graph::add(const Action& action) {
  if (++size_ == vertices_.size()) vertices_.resize(2 * vertices_.size());
  const ActionId earlier = last(action.thread);
  const Vertex& previous = vertices_[earlier];
  lanes_[action.thread].actions.push_back(size_);
  threads_ = std::max<unsigned>(threads_, action.thread + 1U);
  next_stamp_ = std::max(next_stamp_, action.stamp + 1);

  const bool fences = action.kind == Action::Kind::fence && action.order == Order::seq_cst;
  has_seq_cst_ = has_seq_cst_ || action.order == Order::seq_cst;
  has_seq_cst_fence_ = has_seq_cst_fence_ || fences;

  Vertex& vertex = vertices_[size_];
  static_cast<Action&>(vertex) = action;
  vertex.index = previous.index + 1;
  vertex.apart =
      action.location != 0 && previous.location == action.location ? previous.apart : earlier;
  vertex.last_fence = fences ? size_ : previous.last_fence;
  vertex.reader = 0;
  vertex.before = previous.before;
  vertex.causes = previous.causes;
  vertex.causes |= vertices_[action.source].causes;
  synchronise(vertex);
  vertex.causes.set(action.thread, vertex.index);
  if (action.location != 0) attach(size_);
  return size_;
}

// A write ends the release sequence that it follows, unless it is exclusive.
void Graph::synchronise(Vertex& vertex) {
  Lane& lane = lanes_[vertex.thread];
  const Vertex& source = vertices_[vertex.source];
  vertex.before.set(vertex.thread, vertex.index);
  switch (vertex.kind) {
    case Action::Kind::read:
    case Action::Kind::receive:
      observed_before_ = lane.observed;
      (acquires(vertex.order) ? vertex.before : lane.observed) |= source.published;
      break;
    case Action::Kind::write:
    case Action::Kind::signal:
      vertex.published = releases(vertex.order) ? vertex.before : lane.fenced;
      vertex.published |= source.published;
      break;
    case Action::Kind::fence:
      if (acquires(vertex.order)) vertex.before |= lane.observed;
      if (releases(vertex.order)) lane.fenced = vertex.before;
      break;
    case Action::Kind::begin:
      vertex.before |= source.before;
      lane.fenced = lane.observed = {};
      break;
  }
}

void Graph::attach(ActionId id) {
  Vertex& vertex = vertices_[id];
  if (vertex.location > location_count_) {
    if (++location_count_ == locations_.size()) locations_.emplace_back();
    Location& fresh = locations_[location_count_];
    fresh.address = vertex.address;
    fresh.size = vertex.size;
    fresh.reader = 0;
    fresh.writes.clear();
  }
  if (vertex.kind == Action::Kind::read) {
    vertex.reader = std::exchange(reader_of(vertex), id);
    return;
  }
  std::vector<ActionId>& writes = locations_[vertex.location].writes;
  auto place = writes.end();
  while (place != writes.begin() && vertices_[place[-1]].place > vertex.place) --place;
  writes.insert(place, id);
}

ActionId& Graph::reader_of(const Action& read) {
  return read.source != 0 ? vertices_[read.source].reader : locations_[read.location].reader;
}

void Graph::take_back() {
  const Vertex& read = vertices_[size_--];
  reader_of(read) = read.reader;
  lanes_[read.thread].actions.pop_back();
  lanes_[read.thread].observed = observed_before_;
}

std::span<const ActionId> Graph::writes_after(std::uint16_t location, ActionId write) const {
  const std::span<const ActionId> all = writes(location);
  std::size_t first = all.size();
  while (first > 0 && all[first - 1] != write) --first;
  return all.subspan(first);
}

std::uint16_t Graph::floor(std::uint16_t location, const Prefix& seen) const {
  const std::span<const ActionId> all = writes(location);
  for (std::size_t i = all.size(); i-- > 0;) {
    for (ActionId access = all[i]; access != 0; access = vertices_[access].reader) {
      if (in(seen, access)) return vertices_[all[i]].place;
    }
  }
  return 0;
}

}  // namespace heddle::detail
