#include "core/fault.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>

#include "core/journal.hpp"
#include "core/thread.hpp"

namespace heddle::detail {

constinit Journal* journal = nullptr;

void fail(FaultKind kind, std::string_view summary) {
  current = nullptr;
  journal->summary.assign(summary);
  journal->fault = kind;
  if (journal->debugged) heddle_failing_step();
  end_worker(1);
}

void end_worker(int status) {
  current = nullptr;
  for (;;) syscall(SYS_exit_group, status);
}

void note(std::string_view text, const Place& place, const Stack& stack) {
  if (Note* const line = journal->notes.add()) {
    line->text.assign(text);
    line->place = place;
    line->stack = stack;
  }
}

[[gnu::noinline]] void heddle_failing_step() {
  journal->debugged = false;
#if defined(__x86_64__)
  asm volatile("int3");
#else
  std::raise(SIGTRAP);
#endif
}

}  // namespace heddle::detail
