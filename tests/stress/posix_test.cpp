// Locks, waits and clocks against their manual pages. Where no schedule matters, the same code also
// runs here on the real C library, which has to agree.
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cassert>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using heddle::Program;

namespace {

const heddle::StressOptions kQuick{.schedules = 256, .shrink = false};

timespec in(clockid_t clock, long seconds) {
  timespec time{};
  clock_gettime(clock, &time);
  time.tv_sec += seconds;
  return time;
}

struct Mutex {
  explicit Mutex(int type, bool robust = false) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    if (robust) pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&raw, &attributes);
  }
  pthread_mutex_t raw{};
};

long futex(void* word, int operation, int value, const timespec* time = nullptr,
           unsigned bits = 0) {
  return syscall(SYS_futex, word, operation, value, time, nullptr, bits);
}

using Codes = std::vector<long>;

void note_locks(Codes& codes) {
  const timespec invalid{0, -1};
  const timespec past{1, 0};
  for (const int type : {PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK}) {
    Mutex mutex(type);
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    codes.insert(codes.end(),
                 {pthread_mutex_unlock(&mutex.raw), pthread_cond_wait(&condition, &mutex.raw),
                  pthread_mutex_timedlock(&mutex.raw, &invalid), pthread_mutex_lock(&mutex.raw),
                  pthread_mutex_trylock(&mutex.raw), pthread_mutex_destroy(&mutex.raw),
                  pthread_cond_timedwait(&condition, &mutex.raw, &invalid),
                  pthread_cond_clockwait(&condition, &mutex.raw, CLOCK_BOOTTIME, &past)});
    std::thread([&] {
      codes.insert(codes.end(),
                   {pthread_mutex_unlock(&mutex.raw), pthread_mutex_timedlock(&mutex.raw, &invalid),
                    pthread_mutex_timedlock(&mutex.raw, &past)});
    }).join();
  }
  for (const bool mended : {true, false}) {
    Mutex mutex(PTHREAD_MUTEX_NORMAL, true);
    std::thread([&] { pthread_mutex_lock(&mutex.raw); }).join();
    codes.push_back(pthread_mutex_lock(&mutex.raw));
    if (mended) codes.push_back(pthread_mutex_consistent(&mutex.raw));
    codes.insert(codes.end(),
                 {pthread_mutex_unlock(&mutex.raw), pthread_mutex_lock(&mutex.raw),
                  pthread_mutex_consistent(&mutex.raw), pthread_mutex_unlock(&mutex.raw)});
  }
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  codes.insert(
      codes.end(),
      {pthread_rwlock_timedrdlock(&lock, &invalid), pthread_rwlock_wrlock(&lock),
       pthread_rwlock_rdlock(&lock), pthread_rwlock_wrlock(&lock), pthread_rwlock_tryrdlock(&lock),
       pthread_rwlock_unlock(&lock), pthread_rwlock_rdlock(&lock),
       pthread_rwlock_timedwrlock(&lock, &past), pthread_rwlock_unlock(&lock)});
}

Codes return_codes() {
  Codes codes;
  note_locks(codes);
  const auto note = [&](long result) { codes.push_back(result < 0 ? errno : 0); };
  const timespec invalid{0, 1'000'000'000};
  const timespec negative{-1, 0};
  const timespec past{0, 1};
  sem_t semaphore;
  sem_init(&semaphore, 0, 0);
  note(sem_trywait(&semaphore));
  note(sem_timedwait(&semaphore, &invalid));
  note(sem_timedwait(&semaphore, &negative));
  note(nanosleep(&invalid, nullptr));
  note(nanosleep(&negative, nullptr));
  codes.push_back(clock_nanosleep(99, 0, &past, nullptr));
  timespec time{};
  note(clock_gettime(99, &time));

  std::array<int, 2> words{};
  note(futex(words.data(), FUTEX_WAIT, 1));
  note(futex(words.data(), FUTEX_WAIT, 0, &invalid));
  while (futex(words.data(), FUTEX_WAIT_BITSET, 0, &past, 1) == 0) {
  }
  note(-1);
  note(futex(words.data(), FUTEX_WAIT_BITSET, 0, &past, 0));
  note(futex(words.data(), FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1));
  note(futex(reinterpret_cast<char*>(words.data()) + 1, FUTEX_WAKE, 1));

  cpu_set_t processors;
  note(sched_getaffinity(gettid(), sizeof processors, &processors));
  note(syscall(SYS_sched_getscheduler, gettid()));
  note(tgkill(getpid(), gettid(), 0));
  return codes;
}

Program waking(int wait, unsigned wait_bits, int wake, unsigned wake_bits, int most) {
  return {"futex", [=] {
            std::atomic<int> word = 0;
            const auto sleep = [&] {
              while (word == 0) futex(&word, wait, 0, nullptr, wait_bits);
            };
            const std::jthread first(sleep), second(sleep);
            word = 1;
            futex(&word, wake, most, nullptr, wake_bits);
          }};
}

}  // namespace

TEST_CASE("return codes are the C library's") {
  const StressResult result = passes(Program("codes", return_codes), kQuick);
  REQUIRE(result.outcomes.size() == 1);
  CHECK(result.outcomes.front().value.to_json() == heddle::Value(return_codes()).to_json());
}

TEST_CASE("a time-out is on the clock of what is waited for") {
  const auto program = [](clockid_t waits_on, clockid_t reads, bool signalled) {
    return Program("clocks", [=] {
      pthread_condattr_t attributes;
      pthread_condattr_init(&attributes);
      pthread_condattr_setclock(&attributes, waits_on);
      pthread_cond_t condition;
      pthread_cond_init(&condition, &attributes);
      std::mutex mutex;
      bool set = false;
      const std::jthread setter([&] {
        const std::scoped_lock lock(mutex);
        set = signalled;
        if (set) pthread_cond_signal(&condition);
      });
      const timespec deadline = in(reads, 60);
      const std::scoped_lock lock(mutex);
      int result = 0;
      while (!set && result == 0)
        result = pthread_cond_timedwait(&condition, mutex.native_handle(), &deadline);
      assert(result == (signalled ? 0 : ETIMEDOUT));
    });
  };
  for (const clockid_t clock : {CLOCK_REALTIME, CLOCK_MONOTONIC}) {
    for (const bool signalled : {true, false}) passes(program(clock, clock, signalled), kQuick);
  }
  fails(program(CLOCK_REALTIME, CLOCK_MONOTONIC, true), "crash", kQuick);
  fails(program(CLOCK_MONOTONIC, CLOCK_REALTIME, false), "deadlock", kQuick);
}

TEST_CASE("a futex wakes only those of its own scope and bits, and as many as the kernel would") {
  passes(waking(FUTEX_WAIT_BITSET, 3, FUTEX_WAKE_BITSET, 2, 2), kQuick);
  passes(waking(FUTEX_WAIT_PRIVATE, 0, FUTEX_WAKE_PRIVATE, 0, 2), kQuick);
  fails(waking(FUTEX_WAIT_BITSET, 1, FUTEX_WAKE_BITSET, 2, 2), "deadlock", kQuick);
  fails(waking(FUTEX_WAIT_PRIVATE, 0, FUTEX_WAKE, 0, 2), "deadlock", kQuick);
  fails(waking(FUTEX_WAIT, 0, FUTEX_WAKE, 0, -1), "deadlock", kQuick);
}

TEST_CASE("a second read lock waits behind a writer only where writers are preferred") {
  const auto program = [](pthread_rwlock_t initial) {
    return Program("readers", [lock = initial]() mutable {
      const std::jthread writer(
          [&] { pthread_rwlock_wrlock(&lock), pthread_rwlock_unlock(&lock); });
      for (int i = 0; i < 2; ++i) pthread_rwlock_rdlock(&lock);
      for (int i = 0; i < 2; ++i) pthread_rwlock_unlock(&lock);
    });
  };
  passes(program(PTHREAD_RWLOCK_INITIALIZER), kQuick);
  fails(program(PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP), "deadlock", kQuick);
}

TEST_CASE("the use of a lock races with its construction and destruction") {
  const auto notifying = [](bool under_lock) {
    return Program("notify", [under_lock] {
      std::mutex mutex;
      bool done = false;
      std::optional<std::condition_variable> bell(std::in_place);
      const std::jthread notifier([&, &ringing = *bell] {
        std::unique_lock lock(mutex);
        done = true;
        if (!under_lock) lock.unlock();
        ringing.notify_one();
      });
      std::unique_lock lock(mutex);
      bell->wait(lock, [&] { return done; });
      bell.reset();
    });
  };
  passes(notifying(true), kQuick);
  fails(notifying(false), "data-race", kQuick);

  const auto publishing = [](std::memory_order order) {
    return Program("publish", [order] {
      sem_t semaphore;
      std::atomic<bool> made = false;
      const std::jthread poster([&] {
        if (made.load(std::memory_order_acquire)) sem_post(&semaphore);
      });
      sem_init(&semaphore, 0, 0);
      made.store(true, order);
    });
  };
  passes(publishing(std::memory_order_release), kQuick);
  fails(publishing(std::memory_order_relaxed), "data-race", kQuick);

  has(fails(Program("destroyed",
                    [] {
                      Mutex mutex(PTHREAD_MUTEX_NORMAL);
                      pthread_mutex_destroy(&mutex.raw);
                      pthread_mutex_lock(&mutex.raw);
                    }),
            "crash", kQuick)
          .message,
      "locked after it had been destroyed");
}

TEST_CASE("a thread's id is none that another process could have") {
  passes(Program("ids", [] { std::thread([] { assert(gettid() > 1 << 22); }).join(); }), kQuick);
  refused(run(Program("signals",
                      [] {
                        const pid_t first = gettid();
                        std::thread([first] { tgkill(getpid(), first, SIGUSR1); }).join();
                      })),
          Verdict::unknown, "sent a signal to another thread");
}

TEST_CASE("a failed CAS writes to what it expected") {
  const auto program = [](long initial) {
    return Program("expected", [initial] {
      Word word = initial;
      const auto expected = std::make_unique<long>(0);
      const std::jthread other([&] { word.compare_exchange_strong(*expected, 2); });
      return *static_cast<volatile long*>(expected.get());
    });
  };
  passes(program(0), kQuick);
  fails(program(1), "data-race", kQuick);
}
