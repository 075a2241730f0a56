// The functions that -fsanitize=thread calls in place of each atomic operation.
#include "hooks/atomic_operations.hpp"

HEDDLE_ANCHOR(atomics);

namespace heddle::detail {

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and whole expressions.
#define HEDDLE_MODIFY(bits, T, name, kind, verb, result)                      \
  T __tsan_atomic##bits##_##name(volatile T* atomic, T value, int order) {    \
    return atomic_modify(atomic, StepKind::kind, verb, order, HEDDLE_CALLER,  \
                         [value]([[maybe_unused]] T old) { return result; }); \
  }

#define HEDDLE_ATOMICS(bits, T)                                                                 \
  T __tsan_atomic##bits##_load(const volatile T* atomic, int order) {                           \
    return atomic_load(atomic, order, HEDDLE_CALLER);                                           \
  }                                                                                             \
  void __tsan_atomic##bits##_store(volatile T* atomic, T value, int order) {                    \
    atomic_store(atomic, value, order, HEDDLE_CALLER);                                          \
  }                                                                                             \
  HEDDLE_MODIFY(bits, T, exchange, exchange, "exchange", value)                                 \
  HEDDLE_MODIFY(bits, T, fetch_add, modify, "add", old + value)                                 \
  HEDDLE_MODIFY(bits, T, fetch_sub, modify, "subtract", old - value)                            \
  HEDDLE_MODIFY(bits, T, fetch_and, modify, "and", (old & value))                               \
  HEDDLE_MODIFY(bits, T, fetch_or, modify, "or", old | value)                                   \
  HEDDLE_MODIFY(bits, T, fetch_xor, modify, "xor", old ^ value)                                 \
  HEDDLE_MODIFY(bits, T, fetch_nand, modify, "nand", ~(old & value))                            \
  int __tsan_atomic##bits##_compare_exchange_strong(volatile T* atomic, T* expected, T desired, \
                                                    int success, int failure) {                 \
    return atomic_cas(atomic, expected, desired, false, success, failure, HEDDLE_CALLER);       \
  }                                                                                             \
  int __tsan_atomic##bits##_compare_exchange_weak(volatile T* atomic, T* expected, T desired,   \
                                                  int success, int failure) {                   \
    return atomic_cas(atomic, expected, desired, true, success, failure, HEDDLE_CALLER);        \
  }                                                                                             \
  T __tsan_atomic##bits##_compare_exchange_val(volatile T* atomic, T expected, T desired,       \
                                               int success, int failure) {                      \
    if (current != nullptr) journal->tally.gaps.add(Gap::cas_of_any_strength);                  \
    atomic_cas(atomic, &expected, desired, false, success, failure, HEDDLE_CALLER, false);      \
    return expected;                                                                            \
  }
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

HEDDLE_ATOMICS(8, std::uint8_t)
HEDDLE_ATOMICS(16, std::uint16_t)
HEDDLE_ATOMICS(32, std::uint32_t)
HEDDLE_ATOMICS(64, std::uint64_t)
HEDDLE_ATOMICS(128, Uint128)

void __tsan_atomic_thread_fence(int order) {
  if (current != nullptr) {
    const Inside thread(HEDDLE_CALLER);
    runtime->fence(*thread, to_order(order));
    return;
  }
  maybe_delay();
  if (to_order(order) == Order::seq_cst) {
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
  } else {
    __atomic_thread_fence(__ATOMIC_ACQ_REL);
  }
}

void __tsan_atomic_signal_fence(int) {}

}  // extern "C"

}  // namespace heddle::detail
