// libatomic's entry points. Compilers call these, and no hook of the sanitizer's, for an atomic
// that the processor may not support: one of 16 bytes under clang, or of any larger or odd size.
#include <cstring>
#include <vector>

#include "hooks/atomic_operations.hpp"

HEDDLE_ANCHOR(libatomic);

namespace heddle::detail {
namespace {

constinit bool wide_lock = false;

// An operation on `size` bytes. `found` gets the old value, if wanted. `desired` is written, if
// given, unless the old value differs from `expected`.
struct Wide {
  StepKind kind;
  const char* verb;
  std::size_t size;
  void* atomic;
  void* found;
  const void* desired;
  const void* expected;
};

// The real ThreadSanitizer does not see these operations, so it is told of their order.
class Announced {
 public:
  Announced(const void* atomic, int order) : address_(address_of(atomic)), order_(to_order(order)) {
    if (releases(order_)) sanitizer::release(address_);
  }
  ~Announced() {
    if (acquires(order_)) sanitizer::acquire(address_);
  }
  Announced(const Announced&) = delete;
  Announced& operator=(const Announced&) = delete;

 private:
  std::uintptr_t address_;
  Order order_;
};

bool carry_out(const Wide& op, std::byte* seen, Thread* simulated) {
  std::memcpy(seen, op.atomic, op.size);
  const bool writes = op.desired != nullptr &&
                      (op.expected == nullptr || std::memcmp(seen, op.expected, op.size) == 0);
  if (writes && simulated != nullptr && op.kind != StepKind::store) {
    runtime->split_if_mutated(*simulated, address_of(op.atomic));
  }
  if (writes) std::memcpy(op.atomic, op.desired, op.size);
  return writes;
}

// The operands that these functions take by address are plain memory of the caller's.
void see_operand(const void* operand, std::size_t size, Access::Kind kind, const void* caller) {
  if (current == nullptr || operand == nullptr) return;
  const Inside thread(caller);
  runtime->plain_within(*thread, {address_of(operand), size, kind});
}

bool wide(const Wide& op, int success, int failure, const void* caller) {
  see_operand(op.desired, op.size, Access::read, caller);
  see_operand(op.expected, op.size, Access::read, caller);
  const bool simulated = current != nullptr;
  if (reading_into != nullptr) reading_into->read(address_of(op.atomic), op.size, true);
  if (!simulated) maybe_delay();
  const Inside thread;
  sanitizer::hide();
  std::vector<std::byte> seen(op.size);
  bool wrote = false;
  if (simulated) {
    thread->caller = address_of(caller);
    if (op.expected != nullptr) thread->expected = word_of(op.expected, op.size);
    runtime->await_turn(*thread, op.kind, address_of(op.atomic));
    if (runtime->weak.on()) journal->tally.gaps.add(Gap::mixed_sizes);
    wrote = carry_out(op, seen.data(), &*thread);
    runtime->did(*thread, {op.kind, op.verb, address_of(op.atomic), op.size,
                           to_order(wrote ? success : failure), seen.data(),
                           wrote ? op.desired : nullptr, op.expected});
  } else {
    while (__atomic_exchange_n(&wide_lock, true, __ATOMIC_SEQ_CST)) {
    }
    wrote = carry_out(op, seen.data(), nullptr);
    __atomic_store_n(&wide_lock, false, __ATOMIC_SEQ_CST);
  }
  if (op.found != nullptr && (op.expected == nullptr || !wrote)) {
    if (simulated) runtime->plain_within(*thread, {address_of(op.found), op.size, Access::write});
    std::memcpy(op.found, seen.data(), op.size);
  }
  sanitizer::show();
  return wrote;
}

// The lock above would not exclude the instructions that other code uses on the same 16 bytes.
bool native(std::size_t size, const void* atomic) {
  return size == sizeof(Uint128) && address_of(atomic) % sizeof(Uint128) == 0;
}

Uint128 get(const void* from) {
  Uint128 value = 0;
  std::memcpy(&value, from, sizeof value);
  return value;
}

void put(void* to, Uint128 value) { std::memcpy(to, &value, sizeof value); }

Uint128* as_128(void* atomic) { return static_cast<Uint128*>(atomic); }

Uint128 exchange_128(void* atomic, Uint128 value, int order, const void* caller) {
  return atomic_modify(as_128(atomic), StepKind::exchange, "exchange", order, caller,
                       [value](Uint128) { return value; });
}

}  // namespace

#if defined(__x86_64__)
[[gnu::target("cx16")]]
#endif
Uint128 real_cas(volatile Uint128* atomic, Uint128 expected, Uint128 desired) {
  return __sync_val_compare_and_swap(atomic, expected, desired);
}

// The names are the compiler's built-ins, and can be defined only under other ones.
#define HEDDLE_DEFINE(name, Result, ...)                     \
  Result lib_##name(__VA_ARGS__) __asm__("__atomic_" #name); \
  Result lib_##name(__VA_ARGS__)

HEDDLE_DEFINE(load, void, std::size_t size, void* atomic, void* found, int order) {
  const Announced announced(atomic, order);
  if (native(size, atomic)) return put(found, atomic_load(as_128(atomic), order, HEDDLE_CALLER));
  wide({StepKind::load, "load", size, atomic, found, nullptr, nullptr}, order, order,
       HEDDLE_CALLER);
}

HEDDLE_DEFINE(store, void, std::size_t size, void* atomic, void* value, int order) {
  const Announced announced(atomic, order);
  if (native(size, atomic)) return atomic_store(as_128(atomic), get(value), order, HEDDLE_CALLER);
  wide({StepKind::store, "store", size, atomic, nullptr, value, nullptr}, order, order,
       HEDDLE_CALLER);
}

HEDDLE_DEFINE(exchange, void, std::size_t size, void* atomic, void* value, void* found, int order) {
  const Announced announced(atomic, order);
  if (native(size, atomic))
    return put(found, exchange_128(atomic, get(value), order, HEDDLE_CALLER));
  wide({StepKind::exchange, "exchange", size, atomic, found, value, nullptr}, order, order,
       HEDDLE_CALLER);
}

HEDDLE_DEFINE(compare_exchange, bool, std::size_t size, void* atomic, void* expected, void* desired,
              int success, int failure) {
  const Announced announced(atomic, success);
  if (!native(size, atomic)) {
    return wide({StepKind::cas, "CAS", size, atomic, expected, desired, expected}, success, failure,
                HEDDLE_CALLER);
  }
  see_operand(expected, size, Access::read, HEDDLE_CALLER);
  Uint128 value = get(expected);
  if (atomic_cas(as_128(atomic), &value, get(desired), false, success, failure, HEDDLE_CALLER,
                 false)) {
    return true;
  }
  see_operand(expected, size, Access::write, HEDDLE_CALLER);
  put(expected, value);
  return false;
}

HEDDLE_DEFINE(is_lock_free, bool, std::size_t size, void* atomic) {
  return size <= sizeof(Uint128) && (size & (size - 1)) == 0 && address_of(atomic) % size == 0;
}

HEDDLE_DEFINE(load_16, Uint128, Uint128* atomic, int order) {
  const Announced announced(atomic, order);
  return atomic_load(atomic, order, HEDDLE_CALLER);
}

HEDDLE_DEFINE(store_16, void, Uint128* atomic, Uint128 value, int order) {
  const Announced announced(atomic, order);
  atomic_store(atomic, value, order, HEDDLE_CALLER);
}

HEDDLE_DEFINE(exchange_16, Uint128, Uint128* atomic, Uint128 value, int order) {
  const Announced announced(atomic, order);
  return exchange_128(atomic, value, order, HEDDLE_CALLER);
}

HEDDLE_DEFINE(compare_exchange_16, bool, Uint128* atomic, Uint128* expected, Uint128 desired,
              int success, int failure) {
  const Announced announced(atomic, success);
  return atomic_cas(atomic, expected, desired, false, success, failure, HEDDLE_CALLER);
}

#define HEDDLE_FETCH(name, verb, result)                                                 \
  HEDDLE_DEFINE(fetch_##name##_16, Uint128, Uint128* atomic, Uint128 value, int order) { \
    const Announced announced(atomic, order);                                            \
    return atomic_modify(atomic, StepKind::modify, verb, order, HEDDLE_CALLER,           \
                         [value](Uint128 old) { return (result); });                     \
  }

HEDDLE_FETCH(add, "add", old + value)
HEDDLE_FETCH(sub, "subtract", old - value)
HEDDLE_FETCH(and, "and", (old & value))
HEDDLE_FETCH(or, "or", old | value)
HEDDLE_FETCH(xor, "xor", old ^ value)
HEDDLE_FETCH(nand, "nand", ~(old& value))

}  // namespace heddle::detail
