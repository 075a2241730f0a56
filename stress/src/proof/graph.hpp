// An execution graph: each thread's actions, the write that each read reads, and each location's
// modification order. Happens-before is RC11's, with C++20's release sequences.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "proof/action.hpp"

namespace heddle::detail {

class Graph {
 public:
  // The places of a loaded graph's writes lie this far apart, to leave room for two more between.
  static constexpr std::uint16_t kPlaceGap = 4;

  // An action, and what follows from those before it.
  struct Vertex : Action {
    Prefix before;            // what happens before it, itself included
    Prefix causes;            // the same by program order and sources alone, whatever the orders
    Prefix published;         // what happens before whoever acquires it
    int index = 0;            // in its thread, from 1
    ActionId apart = 0;       // its thread's last action that is not at the same location
    ActionId last_fence = 0;  // its thread's last `seq_cst` one, up to itself
    ActionId reader = 0;      // of a write, its last; of a read, the one before it of that write
  };

  struct Location {
    std::uintptr_t address = 0;
    std::uint8_t size = 0;
    ActionId reader = 0;           // the last of the value that was there before
    std::vector<ActionId> writes;  // in modification order
  };

  Graph() : vertices_(1), locations_(1) {}

  // Locations and places get new numbers.
  void load(std::span<const Action> actions);

  // A `location` of `locations() + 1` is a new one.
  ActionId add(const Action& action);
  void take_back();  // the last action, which is a read

  [[nodiscard]] ActionId size() const { return size_; }
  [[nodiscard]] const Vertex& operator[](ActionId id) const { return vertices_[id]; }
  [[nodiscard]] std::uint32_t next_stamp() const { return next_stamp_; }

  [[nodiscard]] unsigned threads() const { return threads_; }
  [[nodiscard]] int length(ThreadId thread) const {
    return static_cast<int>(lanes_[thread].actions.size());
  }
  [[nodiscard]] ActionId at(ThreadId thread, int index) const {
    return index > 0 ? lanes_[thread].actions[static_cast<std::size_t>(index - 1)] : ActionId{0};
  }
  [[nodiscard]] ActionId last(ThreadId thread) const { return at(thread, length(thread)); }
  [[nodiscard]] ActionId previous(ActionId id) const {
    return at(vertices_[id].thread, vertices_[id].index - 1);
  }
  [[nodiscard]] bool in(const Prefix& prefix, ActionId id) const {
    return vertices_[id].index <= prefix[vertices_[id].thread];
  }

  [[nodiscard]] std::uint16_t locations() const { return location_count_; }
  [[nodiscard]] const Location& location(std::uint16_t number) const { return locations_[number]; }
  [[nodiscard]] std::span<const ActionId> writes(std::uint16_t location) const {
    return location <= location_count_ ? std::span(locations_[location].writes)
                                       : std::span<const ActionId>();
  }
  [[nodiscard]] ActionId last_write(std::uint16_t location) const {
    return writes(location).empty() ? ActionId{0} : writes(location).back();
  }

  // The writes that follow this one, or with 0 all.
  [[nodiscard]] std::span<const ActionId> writes_after(std::uint16_t location,
                                                       ActionId write) const;

  // The place of the last write that `seen` holds, or holds a read of. No later access may pass it.
  [[nodiscard]] std::uint16_t floor(std::uint16_t location, const Prefix& seen) const;

  // Visits a location's accesses in coherence order: each write, and then its reads.
  template <class Visit>
  void each_access(std::uint16_t location, Visit visit) const {
    const auto readers = [&](ActionId read) {
      for (; read != 0; read = vertices_[read].reader) visit(read);
    };
    readers(locations_[location].reader);
    for (const ActionId write : locations_[location].writes) {
      visit(write);
      readers(vertices_[write].reader);
    }
  }

  [[nodiscard]] bool has_seq_cst() const { return has_seq_cst_; }
  [[nodiscard]] bool has_seq_cst_fence() const { return has_seq_cst_fence_; }

 private:
  struct Lane {
    std::vector<ActionId> actions;
    Prefix fenced;    // what happened before its last release fence
    Prefix observed;  // what its relaxed reads would have acquired
  };

  void synchronise(Vertex& vertex);
  void attach(ActionId id);
  ActionId& reader_of(const Action& read);

  std::vector<Vertex> vertices_;  // the first stands for no action
  std::vector<Location> locations_;
  std::array<Lane, kProofThreads> lanes_;
  std::vector<std::uint16_t> new_numbers_;
  Prefix observed_before_;  // the last action
  ActionId size_ = 0;
  std::uint16_t location_count_ = 0;
  unsigned threads_ = 0;
  std::uint32_t next_stamp_ = 1;
  bool has_seq_cst_ = false;
  bool has_seq_cst_fence_ = false;
};

// Copies some of a graph's actions, in a new order that has each source before its readers.
class Excerpt {
 public:
  void begin(const Graph& graph) {
    graph_ = &graph;
    actions_.clear();
    ids_.assign(graph.size() + std::size_t{1}, 0);
  }
  void keep(ActionId id) {
    Action action = (*graph_)[id];
    action.source = ids_[action.source];
    ids_[id] = add(action);
  }
  ActionId add(const Action& action) {
    actions_.push_back(action);
    return static_cast<ActionId>(actions_.size());
  }

  // 0 if it has not been kept.
  [[nodiscard]] ActionId id_of(ActionId id) const { return ids_[id]; }
  [[nodiscard]] std::span<const Action> actions() const { return actions_; }

 private:
  const Graph* graph_ = nullptr;
  std::vector<Action> actions_;
  std::vector<ActionId> ids_;
};

}  // namespace heddle::detail
