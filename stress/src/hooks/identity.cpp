// A simulated thread's id, which repeats from run to run. It lies above any that Linux gives out,
// so no system call that gets one can act on another process. The usual ones are given the
// worker's.
#include "hooks/identity.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(identity);

namespace heddle::detail {
namespace {

constexpr pid_t kFirstThreadId = (1 << 22) + 1000;

bool is_simulated_id(long id) {
  return id >= kFirstThreadId && id < kFirstThreadId + long{kMaxThreads};
}

template <class Id>
Id real_id(Id id) {
  return is_simulated_id(static_cast<pid_t>(id)) ? static_cast<Id>(getpid()) : id;
}

// A handler would have to interrupt that thread between two steps.
int signal_thread(bool own, int signal, const void* caller) {
  if (signal == 0) return 0;
  if (own) return raise(signal);
  const Inside thread(caller);
  uncontrolled(*thread, "sent a signal to another thread");
}

}  // namespace

long translate_ids(long number, long* args, const void* caller) {
  switch (number) {
    case SYS_gettid:
      return gettid();
    case SYS_tkill:
    case SYS_tgkill: {
      const long* const rest = args + (number == SYS_tgkill ? 1 : 0);
      const auto id = static_cast<pid_t>(rest[0]);
      if (!is_simulated_id(id)) break;
      return signal_thread(id == gettid(), static_cast<int>(rest[1]), caller);
    }
    case SYS_sched_getaffinity:
    case SYS_sched_setaffinity:
    case SYS_sched_getparam:
    case SYS_sched_setparam:
    case SYS_sched_getscheduler:
    case SYS_sched_setscheduler:
    case SYS_sched_getattr:
    case SYS_sched_setattr:
      args[0] = real_id(args[0]);
      break;
    case SYS_getpriority:
    case SYS_setpriority:
      args[1] = real_id(args[1]);
      break;
    default:
      break;
  }
  return kPassOn;
}

extern "C" {

pid_t gettid() noexcept {
  if (current == nullptr) return HEDDLE_REAL(gettid)();
  return kFirstThreadId + static_cast<pid_t>(current->id);
}

// Threads move between processors, so any of the first two may come back.
int sched_getcpu() noexcept {
  if (current == nullptr) return HEDDLE_REAL(sched_getcpu)();
  const Inside thread;
  return static_cast<int>(runtime->coins(*thread).below(sysconf(_SC_NPROCESSORS_CONF) > 1 ? 2 : 1));
}

int tgkill(pid_t process, pid_t id, int signal) {
  if (current == nullptr || !is_simulated_id(id)) return HEDDLE_REAL(tgkill)(process, id, signal);
  return signal_thread(id == gettid(), signal, HEDDLE_CALLER);
}

int pthread_kill(pthread_t handle, int signal) noexcept {
  if (current == nullptr) return HEDDLE_REAL(pthread_kill)(handle, signal);
  return signal_thread(handle == pthread_self(), signal, HEDDLE_CALLER);
}

int sched_getaffinity(pid_t id, std::size_t size, cpu_set_t* set) noexcept {
  return HEDDLE_REAL(sched_getaffinity)(real_id(id), size, set);
}
int sched_setaffinity(pid_t id, std::size_t size, const cpu_set_t* set) noexcept {
  return HEDDLE_REAL(sched_setaffinity)(real_id(id), size, set);
}
int sched_getparam(pid_t id, sched_param* parameters) noexcept {
  return HEDDLE_REAL(sched_getparam)(real_id(id), parameters);
}
int sched_setparam(pid_t id, const sched_param* parameters) noexcept {
  return HEDDLE_REAL(sched_setparam)(real_id(id), parameters);
}
int sched_getscheduler(pid_t id) noexcept { return HEDDLE_REAL(sched_getscheduler)(real_id(id)); }
int sched_setscheduler(pid_t id, int policy, const sched_param* parameters) noexcept {
  return HEDDLE_REAL(sched_setscheduler)(real_id(id), policy, parameters);
}
int getpriority(int which, id_t id) noexcept {
  return HEDDLE_REAL(getpriority)(which, real_id(id));
}
int setpriority(int which, id_t id, int priority) noexcept {
  return HEDDLE_REAL(setpriority)(which, real_id(id), priority);
}

}  // extern "C"

}  // namespace heddle::detail
