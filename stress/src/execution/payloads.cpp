// The part of <heddle/stress/payload.hpp> that is not compiled with the test.
#include <cstdio>
#include <cstdlib>
#include <heddle/stress/payload.hpp>
#include <utility>

#include "core/journal.hpp"
#include "core/thread.hpp"
#include "execution/calls.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

struct LentCell {
  std::int64_t number;
  LentCell* next;
};

// Those of simulated threads. It is rewound with the heap that they lie in.
constinit LentCell* lent_cells = nullptr;

}  // namespace

// The hooks stay on, so the cell comes from the heap of the code under test.
std::int64_t* lend_payload_cell() {
  auto* const cell = new LentCell{0, nullptr};
  if (current != nullptr) cell->next = std::exchange(lent_cells, cell);
  return &cell->number;
}

void free_lent_cells() {
  while (lent_cells != nullptr) delete std::exchange(lent_cells, lent_cells->next);
}

void fail_on_payload(PayloadFault fault) noexcept {
  const char* const summary =
      fault == PayloadFault::destroyed_twice ? "A payload was destroyed twice."
      : fault == PayloadFault::empty
          ? "An empty payload was read: it had been moved from, or never had a value."
          : "A payload was used after it had been destroyed.";
  if (journal == nullptr) {
    std::fprintf(stderr, "heddle: %s\n", summary);
    std::abort();
  }
  if (current != nullptr) {
    const Inside thread(__builtin_return_address(0));
    note("thread " + std::to_string(thread->id) + " does so", {}, runtime->tracer.stack(*thread));
  }
  fail(fault == PayloadFault::empty ? FaultKind::crash : FaultKind::use_after_free, summary);
}

}  // namespace heddle::detail
