// Real code runs as it is: every kind of atomic, lock, wait and per-thread state.
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <random>
#include <semaphore>
#include <shared_mutex>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;

template <class T, std::size_t kWords>
struct Wide {
  std::array<T, kWords> words;
};

// A counter in the first word of an atomic of that size.
template <class T, std::size_t kWords, bool kSound>
long add_wide(std::atomic<Wide<T, kWords>>& atomic, long amount) {
  for (Wide<T, kWords> old = atomic.load();;) {
    Wide<T, kWords> sum = old;
    sum.words[0] = static_cast<T>(sum.words[0] + static_cast<T>(amount));
    if (!kSound) atomic.store(sum);
    if (!kSound || atomic.compare_exchange_weak(old, sum)) return static_cast<long>(old.words[0]);
  }
}

template <class T, std::size_t kWords>
void check_width() {
  INFO(sizeof(T) * kWords << " bytes");
  passes(counter(add_wide<T, kWords, true>), {.schedules = 300, .ops = 2});
  fails(counter(add_wide<T, kWords, false>), "not-linearizable", {.ops = 2});
}

struct Guarded {
  long value = 0;
  long add(long amount) { return std::exchange(value, value + amount); }

  std::mutex mutex;
  std::recursive_mutex recursive;
  std::timed_mutex timed;
  std::shared_mutex shared;
  std::binary_semaphore semaphore{1};
  std::counting_semaphore<> items{0};
  std::atomic<int> flag = 0;
  std::once_flag once;
  std::condition_variable condition;
  sem_t posix{};
  pthread_spinlock_t spin{};
  Guarded() {
    sem_init(&posix, 0, 1);
    pthread_spin_init(&spin, 0);
  }
};

}  // namespace

TEST_CASE("every width of atomic is a yield point") {
  check_width<std::uint8_t, 1>();
  check_width<std::uint16_t, 1>();
  check_width<std::uint32_t, 1>();
  check_width<std::uint64_t, 1>();
  check_width<std::uint64_t, 2>();
  check_width<std::uint64_t, 3>();
}

TEST_CASE("atomic_ref and the built-ins are yield points") {
  passes(counter<long>([](long& n, long by) { return std::atomic_ref(n).fetch_add(by); }));
  passes(counter<long>([](long& n, long by) { return __sync_fetch_and_add(&n, by); }));
  passes(counter<long>(
      [](long& n, long by) { return __atomic_fetch_sub(&n, -by, __ATOMIC_RELAXED); }));
  fails(counter<long>([](long& n, long by) {
          const long old = __atomic_load_n(&n, __ATOMIC_SEQ_CST);
          __sync_lock_test_and_set(&n, old + by);
          return old;
        }),
        "not-linearizable");
}

#if !defined(__clang__)  // clang tells the hooks of no difference between weak and strong
TEST_CASE("a weak CAS fails spuriously, and a strong one never does") {
  const auto result = fails(threads<Word>({[](Word& word) {
                              long zero = 0;
                              assert(word.compare_exchange_weak(zero, 1));
                            }}),
                            "crash");
  has(result.report, "fails spuriously");
  passes(threads<Word>({[](Word& word) {
    long zero = 0;
    assert(word.compare_exchange_strong(zero, 1));
  }}));
}
#endif

TEST_CASE("each kind of lock excludes and orders") {
  const std::vector<long (*)(Guarded&, long)> ways = {
      [](Guarded& g, long by) {
        const std::lock_guard lock(g.mutex);
        return g.add(by);
      },
      [](Guarded& g, long by) {
        const std::lock_guard outer(g.recursive);
        {
          const std::lock_guard inner(g.recursive);
        }
        return g.add(by);
      },
      [](Guarded& g, long by) {
        while (!g.timed.try_lock_for(1ms)) {
        }
        const std::lock_guard lock(g.timed, std::adopt_lock);
        return g.add(by);
      },
      [](Guarded& g, long by) {
        const std::scoped_lock lock(g.mutex, g.shared);
        return g.add(by);
      },
      [](Guarded& g, long by) {
        sem_wait(&g.posix);
        const long old = g.add(by);
        sem_post(&g.posix);
        return old;
      },
      [](Guarded& g, long by) {
        pthread_spin_lock(&g.spin);
        const long old = g.add(by);
        pthread_spin_unlock(&g.spin);
        return old;
      },
      [](Guarded& g, long by) {  // a bare spin loop
        while (g.flag.exchange(1, std::memory_order_acquire) != 0) {
        }
        const long old = g.add(by);
        g.flag.store(0, std::memory_order_release);
        return old;
      },
      [](Guarded& g, long by) {
        while (g.flag.exchange(1) != 0) g.flag.wait(1);
        const long old = g.add(by);
        g.flag = 0;
        g.flag.notify_one();
        return old;
      },
  };
  for (std::size_t i = 0; i < ways.size(); ++i) {
    INFO("way " << i);
    passes(counter(ways[i]));
  }
}

TEST_CASE("a standard semaphore hands data over") {
  passes(threads<Guarded>({[](Guarded& g) {
                             g.add(1);
                             g.items.release();
                           },
                           [](Guarded& g) {
                             g.items.acquire();
                             g.add(1);
                           }}));
}

#if _GLIBCXX_RELEASE == 12
TEST_CASE("the wake-up that libstdc++ 12's semaphore loses is found, and laid at its door") {
  const auto take = [](Guarded& g) {
    g.semaphore.acquire();
    g.semaphore.release();
  };
  has(fails(threads<Guarded>({take, take}), "deadlock", {.schedules = 100'000}).message,
      "libstdc++ 12");
}
#endif

TEST_CASE("readers of a shared mutex are not ordered with each other") {
  fails(counter<Guarded>([](Guarded& g, long by) {
          const std::shared_lock lock(g.shared);
          return g.add(by);
        }),
        "data-race");
}

TEST_CASE("a wait without its notification is a deadlock") {
  const auto wait = [](Guarded& g) { g.flag.wait(0); };
  fails(threads<Guarded>({wait, [](Guarded& g) { g.flag = 1; }}), "deadlock");
  passes(threads<Guarded>({wait, [](Guarded& g) {
                             g.flag = 1;
                             g.flag.notify_all();
                           }}));
}

TEST_CASE("call_once and static locals run once, before all their users") {
  const auto once = [](Guarded& g) {
    std::call_once(g.once, [&] {
      heddle::yield();
      ++g.value;
    });
    assert(g.value == 1);
  };
  passes(threads<Guarded>({once, once, once}));
  const auto local = [](Guarded&) {
    static const auto value = [] {
      heddle::yield();
      return std::make_unique<int>(7);
    }();
    heddle::yield();
    assert(*value == 7);
  };
  passes(threads<Guarded>({local, local}));
}

TEST_CASE("shared_ptr's counts are atomic, and the pointer itself is not") {
  struct Owners {
    std::shared_ptr<long> first = std::make_shared<long>(1);
    std::shared_ptr<long> second = first;
  };
  const auto reset = [](Owners& o) {
    assert(*o.first == 1);
    o.first.reset();
  };
  passes(threads<Owners>({reset, [](Owners& o) {
                            assert(*o.second == 1);
                            o.second.reset();
                          }}));
  fails(threads<Owners>({reset, [](Owners& o) { o.second = o.first; }}), "data-race");
}

TEST_CASE("sleeps and time-outs pass on a virtual clock") {
  passes(threads<Guarded>({[](Guarded& g) {
    const auto start = std::chrono::steady_clock::now();
    std::this_thread::sleep_for(24h);
    std::unique_lock lock(g.mutex);
    assert(!g.condition.wait_for(lock, 24h, [] { return false; }));
    assert(std::chrono::steady_clock::now() - start >= 48h);
  }}));
}

TEST_CASE("each thread has an id and fresh thread_local storage, which is destroyed") {
  struct Seen {
    std::array<std::thread::id, 2> ids;
    std::atomic<std::size_t> arrived = 0;
    std::atomic<int> destroyed = 0;
  };
  const auto body = [](Seen& seen) {
    struct Local {
      Seen* owner = nullptr;
      ~Local() { ++owner->destroyed; }
    };
    thread_local Local local;
    assert(local.owner == nullptr);
    local.owner = &seen;
    seen.ids[seen.arrived++] = std::this_thread::get_id();
  };
  const auto test = threads<Seen>({body, body}).invariant([](Seen& seen) {
    return seen.ids[0] != seen.ids[1] && seen.destroyed == 2;
  });
  passes(test);
  passes(test, {.schedules = 100, .real_threads = true});
}

TEST_CASE("random numbers come from the seed") {
  fails(threads<Word>({[](Word& word) {
          word = std::random_device()() % 8;
          assert(word != 3 || std::rand() % 4 != 0);
        }}),
        "crash");
}

TEST_CASE("what heddle cannot control is named, and never passes") {
  refused(run(threads<Word>(
              {[](Word& word) { syscall(SYS_futex, &word, FUTEX_LOCK_PI, 0, nullptr); }})),
          Verdict::unknown, "used a futex for more");
  refused(run(counter(uninstrumented_add)), Verdict::error, "no operation met a yield point");
}

TEST_CASE("unoptimised code is traced to the user's own lines") {
  const auto result = fails(word_counter(unoptimised_lossy_add), "not-linearizable");
  has(result.report, "unoptimised.cpp:7");
  CHECK(result.report.find("atomic_base") == std::string::npos);
}
