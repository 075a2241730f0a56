// Atomic operations on 1 to 16 bytes, for the hooks of every name and width.
#pragma once

#include <cstdint>

#include "hooks/hook.hpp"

namespace heddle::detail {

// The upper bits carry hints, such as for lock elision.
[[gnu::always_inline]] inline Order to_order(int order) {
  return static_cast<Order>((order & 7) < 5 ? order & 7 : 5);
}

// The processor's own compare-and-swap; returns the value found.
Uint128 real_cas(volatile Uint128* atomic, Uint128 expected, Uint128 desired);

template <class T>
[[gnu::always_inline]] inline T real_cas(volatile T* atomic, T expected, T desired) {
  return __sync_val_compare_and_swap(atomic, expected, desired);
}

template <class T>
[[gnu::always_inline]] inline T real_load(const volatile T* atomic) {
  if constexpr (sizeof(T) == 16) {
    return real_cas(const_cast<volatile T*>(atomic), T{}, T{});
  } else {
    return __atomic_load_n(atomic, __ATOMIC_SEQ_CST);
  }
}

template <class T, class Change>
T real_modify(volatile T* atomic, Change change) {
  for (T old = real_load(atomic);;) {
    const T found = real_cas(atomic, old, static_cast<T>(change(old)));
    if (found == old) return old;
    old = found;
  }
}

// Waits for the thread's turn, and gives the value that the operation finds then. Only one
// simulated thread runs at a time, so plain reads and writes are atomic enough.
template <class T, class Change>
[[gnu::always_inline]] inline T await_step(Thread& thread, StepKind kind, const volatile T* atomic,
                                           Order& order, Order& failure, const Change& change,
                                           T expected = {}) {
  runtime->await_turn(thread, kind, address_of(atomic));
  if (!runtime->on_record()) return *atomic;
  const auto apply = [](const void* operand, Uint128 seen) -> Uint128 {
    return static_cast<T>((*static_cast<const Change*>(operand))(static_cast<T>(seen)));
  };
  Intent intent{kind, address_of(atomic), sizeof(T), order, failure, expected, apply, &change};
  const auto seen = static_cast<T>(runtime->choose(thread, intent, *atomic));
  order = intent.order;
  failure = intent.failure;
  return seen;
}

template <class T>
[[gnu::noinline]] T simulate_load(const volatile T* atomic, int given, const void* caller) {
  const Inside thread(caller);
  Order order = to_order(given);
  const T seen =
      await_step(*thread, StepKind::load, atomic, order, order, [](T same) { return same; });
  runtime->did(*thread,
               {StepKind::load, "load", address_of(atomic), sizeof(T), order, &seen, nullptr});
  return seen;
}

template <class T>
[[gnu::noinline]] T delayed_load(const volatile T* atomic) {
  maybe_delay();
  return real_load(atomic);
}

// Invariants make many of these, with the hooks off.
template <class T>
[[gnu::always_inline]] inline T atomic_load(const volatile T* atomic, int order,
                                            const void* caller) {
  if (current != nullptr) return simulate_load(atomic, order, caller);
  if (reading_into == nullptr) return delayed_load(atomic);
  reading_into->read(address_of(atomic), sizeof(T), true);
  return real_load(atomic);
}

// Replaces the value with `change` of it, and returns the old one.
template <class T, class Change>
T atomic_modify(volatile T* atomic, StepKind kind, const char* verb, int given, const void* caller,
                Change change) {
  if (current == nullptr) {
    maybe_delay();
    return real_modify(atomic, change);
  }
  const Inside thread(caller);
  Order order = to_order(given);
  const T seen = await_step(*thread, kind, atomic, order, order, change);
  if (kind != StepKind::store) runtime->split_if_mutated(*thread, address_of(atomic));
  const auto written = static_cast<T>(change(seen));
  if (!runtime->weak.early()) *atomic = written;
  runtime->did(*thread, {kind, verb, address_of(atomic), sizeof(T), order, &seen, &written});
  return seen;
}

template <class T>
void atomic_store(volatile T* atomic, T value, int order, const void* caller) {
  if constexpr (sizeof(T) < 16) {
    // A weak store stays weak on real threads, so that the processor may reorder it.
    if (current == nullptr && to_order(order) != Order::seq_cst) {
      maybe_delay();
      __atomic_store_n(atomic, value, __ATOMIC_RELEASE);
      return;
    }
  }
  atomic_modify(atomic, StepKind::store, "store", order, caller, [value](T) { return value; });
}

// With `in_memory`, `expected` is the caller's own variable, and not a copy.
template <class T>
bool atomic_cas(volatile T* atomic, T* expected, T desired, bool weak, int success, int failure,
                const void* caller, bool in_memory = true) {
  if (current == nullptr) {
    maybe_delay();
    const T wanted = *expected;
    const T found = real_cas(atomic, wanted, desired);
    if (found != wanted) *expected = found;
    return found == wanted;
  }
  const Inside thread(caller);
  const T wanted = *expected;
  thread->expected = static_cast<std::uint64_t>(wanted);
  Order on_success = to_order(success);
  Order on_failure = to_order(failure);
  if (in_memory) runtime->plain_within(*thread, {address_of(expected), sizeof(T), Access::read});
  const T seen = await_step(
      *thread, StepKind::cas, atomic, on_success, on_failure, [desired](T) { return desired; },
      wanted);
  const bool early = runtime->weak.early();
  const bool swapped = seen == wanted && !(weak && !early && runtime->fails_spuriously(*thread));
  if (swapped) {
    runtime->split_if_mutated(*thread, address_of(atomic));
    if (!early) *atomic = desired;
  }
  runtime->did(*thread,
               {StepKind::cas, "CAS", address_of(atomic), sizeof(T),
                swapped ? on_success : on_failure, &seen, swapped ? &desired : nullptr, &wanted});
  if (swapped) return true;
  if (in_memory) runtime->plain_within(*thread, {address_of(expected), sizeof(T), Access::write});
  *expected = seen;
  return false;
}

}  // namespace heddle::detail
