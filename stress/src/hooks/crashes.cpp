// The ways in which the code under test can end a process. If one gets past these, the supervisor
// still sees the worker die, and has the schedule from the journal.
#include "hooks/crashes.hpp"

#include <cxxabi.h>
#include <execinfo.h>
#include <fmt/core.h>
#include <ucontext.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <string>
#include <typeinfo>

#include "core/journal.hpp"
#include "executors/host.hpp"
#include "executors/thread_pointer.hpp"
#include "hooks/hook.hpp"

extern "C" [[noreturn]] void __assert_fail(const char* condition, const char* file, unsigned line,
                                           const char* function) noexcept;

namespace heddle::detail {
namespace {

std::uintptr_t program_counter(const void* context) {
  [[maybe_unused]] const mcontext_t& machine = static_cast<const ucontext_t*>(context)->uc_mcontext;
#if defined(__x86_64__)
  return static_cast<std::uintptr_t>(machine.gregs[REG_RIP]);
#elif defined(__aarch64__)
  return machine.pc;
#else
  return 0;
#endif
}

Stack interrupted_stack(const void* context) {
  const Inside inside;
  Stack stack = unwind_from(program_counter(context));
  ++stack[0];  // to read like a return address
  return stack;
}

bool wanted_more_stack() {
  const ThreadId id = runtime->scheduler.running().id;
  return runtime->threads.was_started(id) && runtime->threads.task_of(id).stack_size > kStackSize;
}

// Allocates nothing, since the C library's heap may be what broke. The fault goes into the journal
// first, since unwinding a broken stack may crash again.
void on_signal(int signal, siginfo_t* info, void* context) {
  if (signal == SIGSEGV && recover_storage(address_of(info->si_addr))) return;
  forgo_relay();
  std::signal(signal, SIG_DFL);
  const bool in_hook = current == nullptr;
  current = nullptr;
  const char* summary = "The code under test aborted.";
  if (signal == SIGSEGV || signal == SIGBUS) {
    const std::uintptr_t address = address_of(info->si_addr);
    summary = stacks.contains(address) ? "Stack overflow."
              : info->si_code != SI_KERNEL && address < 4096
                  ? "Segmentation fault: a null pointer was followed."
                  : "Segmentation fault: an invalid pointer was followed.";
    if (stacks.contains(address) && wanted_more_stack()) {
      fail(FaultKind::uncontrolled,
           "A thread needs the stack that it asked for, but heddle's have 8 MB. --mode threads can "
           "run it.");
    }
  } else if (signal == SIGFPE) {
    summary = "Arithmetic fault, such as a division by zero.";
  } else if (signal == SIGILL || signal == SIGTRAP) {
    summary = "The code under test ran into a trap or an illegal instruction.";
  }
  journal->summary.assign(summary);
  journal->fault = FaultKind::crash;

  const bool traced = runtime == nullptr || runtime->tracer.on();
  Stack stack{};
  if (traced) {
    stack = interrupted_stack(context);
    if (in_hook && runtime != nullptr) {
      const Stack caller = unwind_from(runtime->scheduler.running().caller);
      if (caller[1] != 0) stack = caller;
    }
  }
  if (signal == SIGSEGV && runtime != nullptr) {
    fail_if_unmapped(address_of(info->si_addr), "uses", stack);
  }
  if (traced) note("it happens", {}, stack);
  fail(FaultKind::crash, summary);
}

// The supervisor's question to a worker that has stopped beating: where are you?
void on_hang(int, siginfo_t*, void* context) {
  forgo_relay();
  if (runtime != nullptr) {
    Scheduler& scheduler = runtime->scheduler;
    for (const ThreadId id : scheduler.live().without(scheduler.running().id)) {
      if (scheduler.frozen().has(id) || scheduler.thread(id).wait.deadline != kNever)
        journal->held_up = true;
    }
  }
  if (current != nullptr) note("it is", {}, interrupted_stack(context));
  end_worker(1);
}

[[noreturn]] void crash(std::string_view summary, const void* caller) {
  note("it happens", {}, unwind_from(address_of(caller)));
  fail(FaultKind::crash, summary);
}

std::string exception_type() {
  const std::type_info* const type = abi::__cxa_current_exception_type();
  if (type == nullptr) return "of an unknown type";
  const char* const name = abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr);
  return name != nullptr ? name : type->name();
}

}  // namespace

void fail_on_exception() {
  current = nullptr;
  std::string summary = "Uncaught exception " + exception_type();
  try {
    throw;
  } catch (const std::exception& error) {
    summary += fmt::format(": {}", error.what());
  } catch (...) {
    summary += '.';
  }
  fail(FaultKind::crash, summary);
}

void fail_on_exit() { fail(FaultKind::crash, "The code under test called exit."); }

void fail_if_unmapped(std::uintptr_t address, const char* verb, const Stack& stack) {
  const Mappings::Piece* const gone = runtime->mappings.find_gone(address);
  if (gone == nullptr) return;
  const char* const how = gone->block ? "freed" : "unmapped";
  const Place place = runtime->tracer.place(address);
  note(fmt::format("thread {} {} @", runtime->scheduler.running().id, verb), place, stack);
  note(fmt::format("thread {} had {} it", gone->thread, how), {}, gone->stack);
  fail(FaultKind::use_after_free, fmt::format("Memory was used after it was {}.", how));
}

void catch_crashes() {
  use_signal_stack(kDriver);
  struct sigaction action{};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) {
    sigaction(signal, &action, nullptr);
  }
  action.sa_sigaction = on_hang;
  sigaction(kHangSignal, &action, nullptr);
  std::set_terminate([] {
    if (std::current_exception()) fail_on_exception();
    current = nullptr;
    crash("The code under test called std::terminate.", HEDDLE_CALLER);
  });
  std::atexit(fail_on_exit);
}

// The C library would send a fiber's SIGABRT to the parked thread whose identity it has.
extern "C" void abort() noexcept {
  if (journal != nullptr) {
    current = nullptr;
    crash("The code under test aborted.", HEDDLE_CALLER);
  }
  HEDDLE_REAL(abort)();
  __builtin_unreachable();
}

extern "C" int raise(int signal) noexcept {
  if (current == nullptr) return HEDDLE_REAL(raise)(signal);
  return tgkill(getpid(), HEDDLE_REAL(gettid)(), signal);
}

extern "C" void __assert_fail(const char* condition, const char* file, unsigned line,
                              const char* function) noexcept {
  if (journal != nullptr) {
    current = nullptr;
    crash(fmt::format("Assertion failed: {}", condition), HEDDLE_CALLER);
  }
  HEDDLE_REAL(__assert_fail)(condition, file, line, function);
  __builtin_unreachable();
}

}  // namespace heddle::detail
