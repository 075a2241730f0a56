// C11's <threads.h>. The C library builds it on pthreads too, but by calls that pass the hooks by.
#include <pthread.h>
#include <sched.h>
#include <threads.h>

#include <cerrno>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(c11_threads);

namespace heddle::detail {
namespace {

static_assert(sizeof(mtx_t) == sizeof(pthread_mutex_t) && sizeof(cnd_t) == sizeof(pthread_cond_t) &&
              sizeof(::once_flag) == sizeof(pthread_once_t));

pthread_mutex_t* posix(mtx_t* mutex) { return reinterpret_cast<pthread_mutex_t*>(mutex); }
pthread_cond_t* posix(cnd_t* condition) { return reinterpret_cast<pthread_cond_t*>(condition); }

int c11_result(int error) {
  switch (error) {
    case 0:
      return thrd_success;
    case EBUSY:
      return thrd_busy;
    case ETIMEDOUT:
      return thrd_timedout;
    case ENOMEM:
      return thrd_nomem;
    default:
      return thrd_error;
  }
}

void* as_pointer(int result) { return reinterpret_cast<void*>(static_cast<std::intptr_t>(result)); }

}  // namespace

extern "C" {

// An `int` comes back in the low half of the register that a pointer would.
int thrd_create(thrd_t* handle, thrd_start_t routine, void* argument) {
  const auto as_posix = reinterpret_cast<void* (*)(void*)>(reinterpret_cast<void (*)()>(routine));
  return c11_result(pthread_create(handle, nullptr, as_posix, argument));
}

int thrd_join(thrd_t handle, int* result) {
  void* returned = nullptr;
  const int error = pthread_join(handle, &returned);
  if (error == 0 && result != nullptr) *result = static_cast<int>(address_of(returned));
  return c11_result(error);
}

int thrd_detach(thrd_t handle) { return c11_result(pthread_detach(handle)); }
void thrd_exit(int result) { pthread_exit(as_pointer(result)); }
void thrd_yield() { sched_yield(); }

int thrd_sleep(const timespec* duration, timespec* left) {
  const int error = clock_nanosleep(CLOCK_REALTIME, 0, duration, left);
  return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

int mtx_lock(mtx_t* mutex) { return c11_result(pthread_mutex_lock(posix(mutex))); }
int mtx_trylock(mtx_t* mutex) { return c11_result(pthread_mutex_trylock(posix(mutex))); }
int mtx_unlock(mtx_t* mutex) { return c11_result(pthread_mutex_unlock(posix(mutex))); }
int mtx_timedlock(mtx_t* mutex, const timespec* time) {
  return c11_result(pthread_mutex_timedlock(posix(mutex), time));
}
void mtx_destroy(mtx_t* mutex) { pthread_mutex_destroy(posix(mutex)); }
int mtx_init(mtx_t* mutex, int type) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  if ((type & mtx_recursive) != 0) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  return c11_result(pthread_mutex_init(posix(mutex), &attributes));
}

int cnd_init(cnd_t* condition) { return c11_result(pthread_cond_init(posix(condition), nullptr)); }
void cnd_destroy(cnd_t* condition) { pthread_cond_destroy(posix(condition)); }
int cnd_signal(cnd_t* condition) { return c11_result(pthread_cond_signal(posix(condition))); }
int cnd_broadcast(cnd_t* condition) { return c11_result(pthread_cond_broadcast(posix(condition))); }
int cnd_wait(cnd_t* condition, mtx_t* mutex) {
  return c11_result(pthread_cond_wait(posix(condition), posix(mutex)));
}
int cnd_timedwait(cnd_t* condition, mtx_t* mutex, const timespec* time) {
  return c11_result(pthread_cond_timedwait(posix(condition), posix(mutex), time));
}

void call_once(::once_flag* flag, void (*initialise)()) {
  pthread_once(reinterpret_cast<pthread_once_t*>(flag), initialise);
}

int tss_create(tss_t* key, tss_dtor_t destructor) {
  return c11_result(pthread_key_create(key, destructor));
}
void tss_delete(tss_t key) { pthread_key_delete(key); }
void* tss_get(tss_t key) { return pthread_getspecific(key); }
int tss_set(tss_t key, void* value) { return c11_result(pthread_setspecific(key, value)); }

int timespec_get(timespec* time, int base) noexcept {
  return base == TIME_UTC && clock_gettime(CLOCK_REALTIME, time) == 0 ? base : 0;
}

}  // extern "C"

}  // namespace heddle::detail
