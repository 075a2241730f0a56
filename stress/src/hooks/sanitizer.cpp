// The hooks of the build with the real ThreadSanitizer. The linker sends the compiler's calls for
// atomics here (--wrap), and each goes on to the sanitizer's own after its yield point.
#include "detectors/sanitizer_watcher.hpp"
#include "hooks/atomic_operations.hpp"
#include "hooks/once.hpp"

extern "C" {
const char heddle_sanitizer_hooks = 0;

void __tsan_func_entry(const void* return_address);
void __tsan_func_exit();
int __tsan_get_report_data(void* report, const char** type, int* count, int* stacks, int* accesses,
                           int* locations, int* mutexes, int* threads, int* unique_threads,
                           void** sleep_trace, std::size_t trace_size);
int __tsan_get_report_mop(void* report, std::size_t index, int* thread, void** address, int* size,
                          int* write, int* atomic, void** trace, std::size_t trace_size);
int __tsan_get_report_thread(void* report, std::size_t index, int* thread, std::uint64_t* system_id,
                             int* running, const char** name, int* parent, void** trace,
                             std::size_t trace_size);
}

namespace heddle::detail {
namespace {

struct Atomic {
  StepKind kind;
  const char* verb;
  int order;
  const void* caller;
};

// Runs `real`, which returns the value that it found.
template <class T, class Real>
T pass_on(const volatile T* atomic, const Atomic& what, Real real, const T* expected = nullptr) {
  const bool simulated = current != nullptr;
  T seen{};
  if (simulated) {
    const Inside thread(what.caller);
    runtime->step(*thread, what.kind, address_of(atomic));
    seen = *atomic;
    if (what.kind == StepKind::cas) journal->tally.gaps.add(Gap::cas_of_any_strength);
  } else {
    maybe_delay();
  }
  __tsan_func_entry(what.caller);  // so that a report names the caller's line
  const T result = real();
  __tsan_func_exit();
  if (simulated) {
    const Inside thread;
    const T now = *atomic;
    const bool wrote = what.kind != StepKind::load && (expected == nullptr || *expected == seen);
    runtime->did(*thread, {what.kind, what.verb, address_of(atomic), sizeof(T),
                           to_order(what.order), &seen, wrote ? &now : nullptr, expected});
  }
  return result;
}

std::uint64_t system_thread(void* report, int threads, int wanted) {
  for (std::size_t i = 0; i < static_cast<std::size_t>(threads); ++i) {
    int thread = 0;
    int unused = 0;
    std::uint64_t id = 0;
    const char* name = nullptr;
    void* frame = nullptr;
    __tsan_get_report_thread(report, i, &thread, &id, &unused, &name, &unused, &frame, 1);
    if (thread == wanted) return id;
  }
  return ~std::uint64_t{0};
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define HEDDLE_WRAP(Result, name, ...)      \
  Result __real___tsan_##name(__VA_ARGS__); \
  Result __wrap___tsan_##name(__VA_ARGS__)

#define HEDDLE_WRAP_MODIFY(bits, T, name, kind, verb)                                          \
  HEDDLE_WRAP(T, atomic##bits##_##name, volatile T* atomic, T value, int order) {              \
    return pass_on(atomic, {StepKind::kind, verb, order, HEDDLE_CALLER},                       \
                   [&] { return __real___tsan_atomic##bits##_##name(atomic, value, order); }); \
  }

// clang makes every CAS a call of compare_exchange_val.
#define HEDDLE_WRAP_ATOMICS(bits, T)                                                               \
  HEDDLE_WRAP(T, atomic##bits##_load, const volatile T* atomic, int order) {                       \
    return pass_on(atomic, {StepKind::load, "load", order, HEDDLE_CALLER},                         \
                   [&] { return __real___tsan_atomic##bits##_load(atomic, order); });              \
  }                                                                                                \
  HEDDLE_WRAP(void, atomic##bits##_store, volatile T* atomic, T value, int order) {                \
    pass_on(atomic, {StepKind::store, "store", order, HEDDLE_CALLER}, [&] {                        \
      __real___tsan_atomic##bits##_store(atomic, value, order);                                    \
      return value;                                                                                \
    });                                                                                            \
  }                                                                                                \
  HEDDLE_WRAP(T, atomic##bits##_compare_exchange_val, volatile T* atomic, T expected, T desired,   \
              int success, int failure) {                                                          \
    const auto real = [&] {                                                                        \
      return __real___tsan_atomic##bits##_compare_exchange_val(atomic, expected, desired, success, \
                                                               failure);                           \
    };                                                                                             \
    return pass_on(atomic, {StepKind::cas, "CAS", success, HEDDLE_CALLER}, real, &expected);       \
  }                                                                                                \
  HEDDLE_WRAP_MODIFY(bits, T, exchange, exchange, "exchange")                                      \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_add, modify, "add")                                            \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_sub, modify, "subtract")                                       \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_and, modify, "and")                                            \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_or, modify, "or")                                              \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_xor, modify, "xor")                                            \
  HEDDLE_WRAP_MODIFY(bits, T, fetch_nand, modify, "nand")
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

HEDDLE_WRAP_ATOMICS(8, std::uint8_t)
HEDDLE_WRAP_ATOMICS(16, std::uint16_t)
HEDDLE_WRAP_ATOMICS(32, std::uint32_t)
HEDDLE_WRAP_ATOMICS(64, std::uint64_t)
HEDDLE_WRAP_ATOMICS(128, Uint128)

HEDDLE_WRAP(void, atomic_thread_fence, int order) {
  if (current != nullptr) {
    const Inside thread(HEDDLE_CALLER);
    runtime->fence(*thread, to_order(order));
  } else {
    maybe_delay();
  }
  __real___tsan_atomic_thread_fence(order);
}

int __wrap___cxa_guard_acquire(void* guard) { return enter_guard(guard, HEDDLE_CALLER) ? 1 : 0; }
void __wrap___cxa_guard_release(void* guard) { leave_guard(guard, true, HEDDLE_CALLER); }
void __wrap___cxa_guard_abort(void* guard) { leave_guard(guard, false, HEDDLE_CALLER); }

// heddle finds the source lines, since starting a symbolizer would slow every try of the shrinker.
// It also finds real deadlocks, where an order of locks that merely could deadlock is a false
// alarm.
const char* __tsan_default_options() {
  return "symbolize=0:detect_deadlocks=0:report_thread_leaks=0";
}

void __tsan_on_report(void* from) {
  SanitizerReport report{};
  int unused = 0;
  int accesses = 0;
  int threads = 0;
  void* frame = nullptr;
  __tsan_get_report_data(from, &report.type, &unused, &unused, &accesses, &unused, &unused,
                         &threads, &unused, &frame, 1);
  report.count = accesses < 2 ? static_cast<unsigned>(accesses) : 2;
  for (unsigned i = 0; i < report.count; ++i) {
    SanitizerReport::Side& side = report.sides[i];
    int thread = 0;
    int write = 0;
    int atomic = 0;
    void* address = nullptr;
    __tsan_get_report_mop(from, i, &thread, &address, &unused, &write, &atomic,
                          reinterpret_cast<void**>(&side.stack), sizeof side.stack / sizeof(void*));
    side.address = address_of(address);
    side.system_thread = system_thread(from, threads, thread);
    side.write = write != 0;
    side.atomic = atomic != 0;
  }
  put_by(report);
}

}  // extern "C"

}  // namespace heddle::detail
