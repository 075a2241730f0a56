#include "judge/first_try.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "judge/results.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned kTriesForEachCall = 24;

constexpr std::uint64_t kNotYet = ~std::uint64_t{0};

}  // namespace

FirstTry::FirstTry(const Subject& subject) {
  const std::optional<Model>& model = subject.definition.model;
  if (!model || !model->is_built_in() || !subject.is_container() ||
      model->name() == "priority-queue" || subject.has_bulk_calls() ||
      std::ranges::any_of(subject.definition.operations, &OperationDefinition::no_effect)) {
    return;
  }
  for (const auto& [name, value] : model->parameters()) {
    if (name != "capacity") return;
    capacity_ = value.as_uint64();
  }
  for (std::size_t i = 0; i < subject.operations.size(); ++i) {
    using enum BoundOperation::Effect;
    const BoundOperation& operation = subject.operations[i];
    const Action::Kind kind = operation.effect == adds      ? Action::add
                              : operation.effect == removes ? Action::remove
                                                            : Action::peek;
    actions_[i] = {kind, operation.judged_as.ends_with("_front") ||
                             (model->name().ends_with("queue") && kind != Action::add)};
  }
  suits_model_ = true;
}

void FirstTry::begin(const Plan& plan) {
  count_ = plan.calls.size();
  suits_plan_ = suits_model_ && count_ < kMostCalls / 2;
  for (std::size_t i = 0; suits_plan_ && i < count_; ++i) {
    const PlannedCall& call = plan.calls[i];
    planned_[i] = {.action = actions_[call.operation]};
    if (planned_[i].action.kind != Action::add) continue;
    suits_plan_ = call.args[0].is_int64();
    if (suits_plan_) planned_[i].value = call.args[0].as_int64();
  }
}

bool FirstTry::passes(std::span<const CallRecord> records) {
  patience_ = kTriesForEachCall * static_cast<unsigned>(count_);
  return suits_plan_ && read(records) && order(made_, kMostCalls, kMostCalls);
}

// Times count calls and returns from 1, so a call's time can serve as its number.
bool FirstTry::read(std::span<const CallRecord> records) {
  made_ = complete_ = 0;
  for (std::size_t i = 0; i < count_; ++i) {
    const CallRecord& record = records[i];
    if (record.called == 0) continue;
    if (record.called >= kMostCalls || (made_ >> record.called & 1) != 0) return false;
    made_ |= Calls{1} << record.called;
    Call& call = calls_[record.called] = planned_[i];
    call.pending = record.returned == 0;
    call.returned = call.pending ? kNotYet : record.returned;
    if (call.pending) continue;
    complete_ |= Calls{1} << record.called;
    if (call.action.kind == Action::add) {
      if (record.form != kAbsent && record.form != kBoolean) return false;
      call.in_vain = record.form == kBoolean && record.result == 0;
    } else {
      if (record.form != kNull && record.form != kSigned) return false;
      call.in_vain = record.form == kNull;
      call.value = static_cast<std::int64_t>(record.result);
    }
  }
  return true;
}

// Wing and Gong's search, with no cache. The container is `values_` from `head` up to `tail`.
bool FirstTry::order(Calls left, unsigned head, unsigned tail) {
  if ((left & complete_) == 0) return true;
  std::uint64_t first_return = kNotYet;
  for (Calls rest = left; rest != 0; rest &= rest - 1) {
    const auto number = static_cast<unsigned>(std::countr_zero(rest));
    if (number > first_return || patience_ == 0) break;
    --patience_;
    const Call& call = calls_[number];
    first_return = std::min(first_return, call.returned);
    const Calls others = left & ~(Calls{1} << number);
    const bool front = call.action.front;

    if (call.action.kind == Action::add) {
      if (call.in_vain != (tail - head >= capacity_)) continue;
      if (call.in_vain) return order(others, head, tail);
      std::int64_t& slot = values_[front ? head - 1 : tail];
      const std::int64_t removed = std::exchange(slot, call.value);
      if (order(others, front ? head - 1 : head, front ? tail : tail + 1)) return true;
      slot = removed;
      continue;
    }
    if (call.in_vain != (head == tail)) continue;
    if (call.in_vain) return order(others, head, tail);
    if (!call.pending && values_[front ? head : tail - 1] != call.value) continue;
    if (call.action.kind == Action::peek) return order(others, head, tail);
    if (order(others, front ? head + 1 : head, front ? tail : tail - 1)) return true;
  }
  return false;
}

}  // namespace heddle::detail
