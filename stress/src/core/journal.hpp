// Memory that a worker shares with its supervisor. The worker writes each thing here as it
// happens, so the supervisor knows the whole execution however the worker ends.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>

#include "core/event.hpp"
#include "core/fault.hpp"
#include "core/gaps.hpp"
#include "core/genome.hpp"
#include "core/graph.hpp"
#include "core/schedule.hpp"
#include "core/step.hpp"

namespace heddle::detail {

inline constexpr std::size_t kMaxOperations = 64;  // in one test
inline constexpr std::size_t kMaxCalls = 1 << 21;  // in one scenario
inline constexpr std::size_t kMaxMarkers = 1024;

// A bounded list that touches only the pages that it uses.
template <class T, std::size_t Capacity>
class Log {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // The new last item, or null when the log is full.
  T* add() { return size_ < Capacity ? data() + size_++ : nullptr; }
  void add(const T& item) {
    if (size_ < Capacity) data()[size_++] = item;
  }
  void resize(std::size_t size) { size_ = size; }
  void clear() { size_ = 0; }

  [[nodiscard]] bool full() const { return size_ >= Capacity; }
  std::span<T> items() { return {data(), std::min(size_, Capacity)}; }
  [[nodiscard]] std::span<const T> items() const { return {data(), std::min(size_, Capacity)}; }
  T* data() { return reinterpret_cast<T*>(bytes_); }
  [[nodiscard]] const T* data() const { return reinterpret_cast<const T*>(bytes_); }

 private:
  std::size_t size_ = 0;
  alignas(T) std::byte bytes_[sizeof(T) * Capacity];
};

template <std::size_t Capacity>
class Text {
 public:
  void assign(std::string_view text) { size_ = text.copy(bytes_, Capacity); }
  [[nodiscard]] std::string_view view() const { return {bytes_, std::min(size_, Capacity)}; }

 private:
  std::size_t size_ = 0;
  char bytes_[Capacity];
};

struct Note {
  Text<240> text;
  Place place;
  Stack stack;
};

// One call's part in the history. Times start at 1; 0 is "not yet".
struct CallRecord {
  std::uint64_t called = 0;
  std::uint64_t returned = 0;
  std::uint64_t form = 0;  // how `result` is encoded; see judge/results.hpp
  std::uint64_t result = 0;
};

struct StepRecord {
  std::uint8_t thread;
  StepKind kind;
  friend bool operator==(const StepRecord&, const StepRecord&) = default;
};

// A schedule that passed, kept because a later failure may depend on what it left in globals.
struct KeptSchedule {
  Genome scenario;
  Environment environment;
  std::size_t turns_end;  // in `kept_turns`
  std::size_t decisions_end;
};

// What a worker has checked.
struct Tally {
  std::uint64_t schedules = 0;
  std::uint64_t steps = 0;
  std::uint64_t operations = 0;
  std::uint64_t undecided = 0;     // histories on which the checker ran out of budget
  std::uint64_t covered = 0;       // scenarios that an exhaustive search went through wholly
  std::uint64_t irregular = 0;     // ... gave up, since equal choices gave different steps
  std::uint64_t instrumented = 0;  // a bit for each operation: it ran instrumented code
  std::uint64_t yielded = 0;       // ... it met an atomic, a lock or an explicit yield
  std::uint64_t called = 0;        // ... it was called
  std::uint64_t started = 0;       // threads that the code under test started
  Gaps gaps = {};
  std::array<bool, kMaxMarkers> markers{};
  std::uint64_t set_aside = 0;  // histories that were too hard, so that shorter ones were tried
  std::uint64_t unchecked_operations = 0;  // in those, and in the undecided
  std::uint64_t check_work = 0;            // where only a search can judge; see search/pace.hpp
  std::uint64_t work = 0;  // in about the time of a step: those, and what grows with the structure

  [[nodiscard]] std::uint64_t all_work() const { return work + 4 * check_work; }

  // Of `schedules`.
  [[nodiscard]] std::uint64_t unchecked() const {
    return std::min(schedules, undecided + set_aside);
  }
  [[nodiscard]] std::uint64_t checked_operations() const {
    return operations - std::min(operations, unchecked_operations);
  }

  void count_call(std::size_t operation, bool ran_instrumented, bool met_yield_point) {
    ++operations;
    count_run(operation, ran_instrumented, met_yield_point);
  }

  // A program counts as operation 0.
  void count_run(std::size_t operation, bool ran_instrumented, bool met_yield_point) {
    const std::uint64_t bit = std::uint64_t{1} << operation;
    called |= bit;
    if (ran_instrumented) instrumented |= bit;
    if (met_yield_point) yielded |= bit;
  }

  Tally& operator+=(const Tally& other) {
    schedules += other.schedules;
    steps += other.steps;
    operations += other.operations;
    undecided += other.undecided;
    set_aside += other.set_aside;
    unchecked_operations += other.unchecked_operations;
    check_work += other.check_work;
    work += other.work;
    covered += other.covered;
    irregular += other.irregular;
    instrumented |= other.instrumented;
    yielded |= other.yielded;
    called |= other.called;
    started += other.started;
    gaps.bits |= other.gaps.bits;
    for (std::size_t i = 0; i < kMaxMarkers; ++i) markers[i] = markers[i] || other.markers[i];
    return *this;
  }
};

struct Journal {
  // Between the supervisor and the running worker.
  std::atomic<std::uint64_t> heartbeat = 0;
  std::atomic<bool> own_time = false;  // see core/own_time.hpp
  std::atomic<bool> stop = false;
  bool finished = false;      // the worker did all that it was asked to
  bool spent = false;         // ... or stopped short, since the rest needs a fresh worker
  bool debugged = false;      // a fault stops in the debugger
  std::uint64_t stop_at = 0;  // and so does this step

  Tally tally;
  CallRecord outcomes;  // of a program; see judge/outcomes.hpp

  // The execution under way.
  Genome scenario;
  std::size_t proposal = 0;  // or which of the shrinker's it is
  bool resumed = false;      // from a checkpoint
  Environment environment;
  bool alone = true;        // no other thread could run
  bool hurried = false;     // a hard history is soon given up, since others will do as well
  bool held_up = false;     // in a hang: others would run in time, if they had the chance
  bool generating = false;  // between executions, drawing the next scenario
  std::uint64_t step_count = 0;
  unsigned threads = 0;  // above the number of every thread so far
  std::atomic<std::size_t> value_bytes = 0;
  FaultKind fault = FaultKind::none;
  bool against_free = false;  // a data race in which one side frees the memory
  bool sanitizer_spoke = false;
  std::uint64_t root = 0;       // the address of the structure's own heap block
  const char* phase = nullptr;  // a literal, where the worker is not simply running calls
  Text<8000> summary;
  Log<std::uint32_t, 4096> witness;  // indices of calls
  Log<Note, 160> notes;
  Log<Turn, 1 << 22> turns;
  Log<Decision, 1 << 16> decisions;
  Log<StepRecord, 20'000> steps;
  Log<CallRecord, kMaxCalls> calls;
  std::byte values[std::size_t{1} << 28];  // results that are strings or arrays
  Log<Event, 40'000> events;
  Log<Node, kMostNodes> graph;
  Log<Local, 1 << 14> locals;
  Log<Link, 1 << 16> links;
  Log<Footstep, 1 << 18> trail;

  Log<KeptSchedule, 1 << 16> kept;
  Log<Turn, 1 << 24> kept_turns;
  Log<Decision, 1 << 20> kept_decisions;

  Text<1 << 22> drawing;   // JSON; see drawing_json()
  Text<1 << 22> timeline;  // JSON, where the model can run only in a worker; see timeline_json()

  void beat() {
    heartbeat.store(heartbeat.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
};

// This worker's journal; null in any other process.
extern constinit Journal* journal;

}  // namespace heddle::detail
