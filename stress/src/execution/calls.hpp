// What running a plan involves in either mode.
#pragma once

#include <algorithm>
#include <array>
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
  Stages(const Subject& subject, const Plan& plan);

  std::vector<std::uint32_t> of_call;
  std::vector<std::vector<std::uint32_t>> calls_of_thread;
  std::vector<unsigned> handles_of_thread;  // a bit for each that it needs
  ThreadSet parallel_threads;
  std::uint32_t parallel = 0;
  std::uint32_t last = 0;
};

// Leaves out the calls that the structure must not be given: adds beyond `Subject::most_values`,
// and the release of a mutex that its thread's attempt did not get.
class Occupancy {
 public:
  explicit Occupancy(const Subject& subject)
      : subject_(subject),
        limit_(subject.most_values()),
        most_(limit_),
        tries_mutex_(subject.model_name() == "mutex" && !subject.contract.empty()) {}

  // A plan with few calls needs no counting.
  void reset(const Plan& plan) {
    held_.store(0, std::memory_order_relaxed);
    const std::optional<std::size_t> limit = plan.room != 0 ? plan.room : limit_;
    most_ = limit < plan.calls.size() || subject_.has_bulk_calls() ? limit : std::nullopt;
  }

  // For a checkpoint.
  [[nodiscard]] std::int64_t held() const { return held_.load(std::memory_order_relaxed); }
  void hold(std::int64_t values) { held_.store(values, std::memory_order_relaxed); }

  // Whether the call may be made. If so, `returned` must follow.
  bool admit(const BoundOperation& operation, const PlannedCall& call) {
    if (tries_mutex_) return operation.judged_as != "release" || !refused_[call.thread];
    if (!most_ || operation.effect != BoundOperation::Effect::adds) return true;
    const std::size_t values = operation.width(call.args);
    if (change(values, 1) <= static_cast<std::int64_t>(*most_)) return true;
    change(values, -1);
    return false;
  }

  void returned(const BoundOperation& operation, const PlannedCall& call, const Value& result) {
    if (tries_mutex_ && operation.judged_as == "acquire")
      refused_[call.thread] = result == Value(false);
    if (!most_) return;
    if (operation.effect == BoundOperation::Effect::removes && !result.is_null()) {
      change(operation.bulk && result.is_array() ? result.as_array().size() : 1, -1);
    } else if (operation.effect == BoundOperation::Effect::adds) {
      const std::size_t values = operation.width(call.args);
      if (result == Value(false)) change(values, -1);
      if (operation.bulk && result.is_uint64())
        change(values - std::min(values, result.as_uint64()), -1);
    }
  }

 private:
  std::int64_t change(std::size_t values, std::int64_t sign) {
    const std::int64_t by = sign * static_cast<std::int64_t>(values);
    return held_.fetch_add(by, std::memory_order_relaxed) + by;
  }

  const Subject& subject_;
  std::optional<std::size_t> limit_;
  std::optional<std::size_t> most_;
  std::atomic<std::int64_t> held_ = 0;
  bool tries_mutex_;
  std::array<bool, kMaxScenarioThreads> refused_{};  // by thread
};

// Ends the worker if the invariant does not hold. This calls the test's own code, so the caller
// decides whether the hooks are on.
void check_invariant(const Invariant& invariant, void* object, const Inspection& inspection);

// The checks on a structure at rest. Its contents go into the journal, for the judge.
void inspect_at_rest(const Subject& subject, const Plan& plan, void* object);

void* make_structure(const Subject& subject, const Plan& plan);

// What `PointerPayload`s on simulated threads point to.
void free_lent_cells();

}  // namespace heddle::detail
