// Carries out an atomic operation under weak memory: it asks the chooser which store to read or to
// follow, and keeps the views, happens-before, the trace and the graph in step with the answer.
#pragma once

#include <cstdint>

#include "core/graph.hpp"
#include "core/thread.hpp"
#include "memory/views.hpp"

namespace heddle::detail {

class Enumerator;
class Runtime;
struct AtomicEffect;

class WeakMemory {
 public:
  explicit WeakMemory(Runtime& runtime) : runtime_(runtime) {}

  void begin(const Environment& environment);
  void diverge(unsigned threads);
  void converge() {
    views_.stop();
    enumerator_ = nullptr;
  }
  [[nodiscard]] bool on() const { return views_.on() || enumerator_ != nullptr; }

  // Whether some load has been stale, or some store early, in this execution.
  [[nodiscard]] bool strayed() const { return strayed_; }

  // The value that the operation finds. If it is `early` then, its write does not reach memory.
  Uint128 choose(const Thread& thread, const Intent& intent, Uint128 latest);
  [[nodiscard]] bool early() const { return early_; }

  // Before and after the race detector sees that operation, or one that had no choice.
  void enter(const Thread& thread, const AtomicEffect& effect);
  void leave(const Thread& thread, const AtomicEffect& effect, Event* event);

  void fence(const Thread& thread, Order order, bool own);  // `own`: it stands in the code
  void fence_everywhere();
  void acquire(const Thread& thread, std::uintptr_t address) {
    if (views_.on()) synchronise(thread, Node::Kind::acquire, address);
  }
  void release(const Thread& thread, std::uintptr_t address) {
    if (views_.on()) synchronise(thread, Node::Kind::release, address);
  }
  void branch(const Thread& parent, const Thread& child);
  void forget(Range range) { views_.forget(range); }
  void overwrite(const Thread& thread, Range range) { views_.overwrite(thread.id, range); }

  // Unless the schedule is a free one, a call sees all that any call had seen when it returned.
  void call_starts(const Thread& thread) {
    if (hands_over_) acquire(thread, reinterpret_cast<std::uintptr_t>(&hands_over_));
  }
  void call_returns(const Thread& thread) {
    if (hands_over_) release(thread, reinterpret_cast<std::uintptr_t>(&hands_over_));
  }

 private:
  void synchronise(const Thread& thread, Node::Kind kind, std::uintptr_t address);
  std::uint32_t add_node(const Node& node);
  void describe(Event& event, std::size_t size);

  Runtime& runtime_;
  Views views_;
  Enumerator* enumerator_ = nullptr;  // has the say in place of the views, in a proof
  alignas(8) bool hands_over_ = false;
  bool wanted_ = false;
  bool unordered_ = false;
  bool strayed_ = false;

  // Of the operation in hand.
  Views::StoreId source_ = 0;
  bool early_ = false;
  ClockId latest_published_ = 0;
};

}  // namespace heddle::detail
