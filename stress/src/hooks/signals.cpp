// Code that takes over SIGSEGV, or blocks it, would keep executors/thread_pointer from its faults.
#include <pthread.h>

#include <csignal>

#include "executors/thread_pointer.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(signals);

namespace heddle::detail {
namespace {

bool holds_segv(const sigset_t* set) { return set != nullptr && sigismember(set, SIGSEGV) == 1; }

}  // namespace

extern "C" {

int sigaction(int number, const struct sigaction* action, struct sigaction* old) noexcept {
  if (action != nullptr && (number == SIGSEGV || holds_segv(&action->sa_mask))) forgo_relay();
  return HEDDLE_REAL(sigaction)(number, action, old);
}

sighandler_t signal(int number, sighandler_t handler) noexcept {
  if (number == SIGSEGV) forgo_relay();
  return HEDDLE_REAL(signal)(number, handler);
}

int sigprocmask(int how, const sigset_t* set, sigset_t* old) noexcept {
  if (how != SIG_UNBLOCK && holds_segv(set)) forgo_relay();
  return HEDDLE_REAL(sigprocmask)(how, set, old);
}

int pthread_sigmask(int how, const sigset_t* set, sigset_t* old) noexcept {
  if (how != SIG_UNBLOCK && holds_segv(set)) forgo_relay();
  return HEDDLE_REAL(pthread_sigmask)(how, set, old);
}

}  // extern "C"

}  // namespace heddle::detail
