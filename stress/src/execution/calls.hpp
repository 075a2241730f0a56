// What running a plan involves in either mode.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "plan/subject.hpp"

namespace heddle::detail {

// A plan runs in stages: each call of a sequential part is one, and so is the whole parallel part.
// Stage 0 builds the structure, and the last takes it down.
struct Stages {
  Stages() = default;
  explicit Stages(const Plan& plan);

  std::vector<std::uint32_t> of_call;
  std::vector<std::vector<std::uint32_t>> calls_of_thread;
  ThreadSet parallel_threads;
  std::uint32_t parallel = 0;
  std::uint32_t last = 0;
};

// Keeps a container within `Subject::most_values`, by having the adds beyond it left out.
class Occupancy {
 public:
  explicit Occupancy(const Subject& subject) : limit_(subject.most_values()), most_(limit_) {}

  // A plan with few calls needs no counting.
  void reset(const Plan& plan) {
    held_.store(0, std::memory_order_relaxed);
    most_ = limit_ < plan.calls.size() ? limit_ : std::nullopt;
  }

  // Whether the call may be made. If so, `returned` must follow.
  bool admit(const BoundOperation& operation) {
    if (!most_ || operation.effect != BoundOperation::Effect::adds) return true;
    if (held_.fetch_add(1, std::memory_order_relaxed) < static_cast<std::int64_t>(*most_))
      return true;
    held_.fetch_sub(1, std::memory_order_relaxed);
    return false;
  }

  void returned(const BoundOperation& operation, const Value& result) {
    if (!most_) return;
    const bool removed = operation.effect == BoundOperation::Effect::removes && !result.is_null();
    const bool refused = operation.effect == BoundOperation::Effect::adds && result == Value(false);
    if (removed || refused) held_.fetch_sub(1, std::memory_order_relaxed);
  }

 private:
  std::optional<std::size_t> limit_;
  std::optional<std::size_t> most_;
  std::atomic<std::int64_t> held_ = 0;
};

// Ends the worker if the invariant does not hold. This calls the test's own code, so the caller
// decides whether the hooks are on.
void check_invariant(const Invariant& invariant, void* object, const Inspection& inspection);

// The checks on a structure at rest. Its contents go into the journal, for the judge.
void inspect_at_rest(const Subject& subject, const Plan& plan, void* object);

void* make_structure(const Subject& subject, const Plan& plan);

}  // namespace heddle::detail
