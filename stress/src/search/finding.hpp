// What a worker's last execution did, copied out of its journal.
#pragma once

#include <heddle/histories/history.hpp>
#include <optional>
#include <string>
#include <vector>

#include "plan/subject.hpp"
#include "search/worker.hpp"

namespace heddle::detail {

struct Finding {
  struct Line {
    std::string text;
    Place place;
    Stack stack;
    ThreadId thread = kNobody;  // that it speaks of
  };

  Execution execution;
  std::vector<StepRecord> steps;  // the first of them
  std::uint64_t step_count = 0;
  unsigned threads = 1;      // above every thread's number
  ThreadId last_thread = 0;  // that ran

  FaultKind kind = FaultKind::none;
  bool hung = false;
  bool held_up = false;    // ... and so kept other threads from running
  bool undecided = false;  // the checker ran out of budget
  bool against_free = false;
  bool resumed = false;  // from a checkpoint
  std::string summary;
  std::string phase;
  std::vector<Line> notes;
  std::vector<std::uint32_t> witness;  // indices of calls
  std::string drawing;                 // of a broken invariant's snapshot, as JSON
  std::string timeline;                // for the page, where the model runs only in a worker
  std::string output;

  History history;
  std::vector<std::uint32_t> history_calls;  // the index in the plan of each of its operations
  std::vector<Event> events;                 // when traced
  bool events_cut = false;
  std::uint64_t root = 0;
  std::vector<Local> locals;  // these three when traced
  std::vector<Link> links;
  std::vector<Footstep> trail;

  // When traced: up to the last stale read, since nothing later can break an axiom.
  std::vector<Node> graph;
  bool graph_cut = false;

  // Early stores included.
  [[nodiscard]] std::size_t stale_reads() const;
};

// `plan` is the one that the worker was running when it ended.
Finding read_finding(const Subject& subject, Plan plan, const Worker& worker);

}  // namespace heddle::detail
