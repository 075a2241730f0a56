// Each way to start, order and end a thread, in a program or a structure: in a correct form that
// must pass and a faulty one that must not.
#include <pthread.h>
#include <threads.h>
#include <unistd.h>

#include <barrier>
#include <cassert>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using namespace std::chrono_literals;
using heddle::Program;
using heddle::Value;

TEST_CASE("starting and joining order accesses, and nothing else does") {
  enum Fault { none, writes_after_start, reads_before_join };
  const auto program = [](Fault fault) {
    return Program("order", [fault] {
      volatile int data = 1;
      std::thread child([&] { std::thread([&] { data = data + 1; }).join(); });
      if (fault == writes_after_start) data = 1;
      if (fault == reads_before_join) std::this_thread::sleep_for(10s);
      const int early = fault == reads_before_join ? data : 0;
      child.join();
      return data + early;
    });
  };
  CHECK(values_of(passes(program(none))) == std::vector<Value>{2});
  fails(program(writes_after_start), "data-race");
  fails(program(reads_before_join), "data-race");
}

TEST_CASE("futures, stop tokens, latches and barriers hand data over") {
  passes(Program("futures", [] {
    auto text = std::async(std::launch::async, [] { return std::string(40, 'x'); });
    std::promise<std::vector<int>> promise, late;
    std::packaged_task<int()> task([] { return 3; });
    auto three = task.get_future().share();
    auto pair = promise.get_future();
    auto last = late.get_future();
    std::jthread worker([&, late = std::move(late)]() mutable {
      promise.set_value({1, 2});
      task();
      late.set_value_at_thread_exit({4});
    });
    assert(pair.wait_for(1h) == std::future_status::ready);
    assert(pair.get()[1] == 2 && three.get() == 3 && last.get()[0] == 4 && text.get()[39] == 'x');
  }));
  passes(Program("exceptions", [] {
    std::promise<int> promise;
    auto future = promise.get_future();
    std::jthread worker([promise = std::move(promise)]() mutable {
      try {
        throw std::string(40, 'e');
      } catch (...) {
        promise.set_exception(std::current_exception());
      }
    });
    try {
      future.get();
    } catch (const std::string& error) {
      assert(error[0] == 'e');
    }
  }));
  passes(Program("stop", [] {
    std::mutex mutex;
    std::condition_variable_any bell;
    const std::jthread waiter([&](const std::stop_token& token) {
      std::unique_lock lock(mutex);
      bell.wait(lock, token, [] { return false; });
    });
    const std::jthread poller([](const std::stop_token& token) {
      while (!token.stop_requested()) std::this_thread::sleep_for(1s);
    });
  }));
  passes(Program("phases", [] {
    std::array<int, 2> cells{};
    std::barrier barrier(2);
    std::latch done(2);
    const auto work = [&](std::size_t me) {
      cells.at(me) = 1;
      barrier.arrive_and_wait();
      assert(cells.at(1 - me) == 1);
      done.count_down();
    };
    const std::jthread first(work, 0), second(work, 1);
    done.wait();
    cells = {};
  }));
  fails(
      Program("unkept", [] { std::promise<int>().swap(*new std::promise<int>), heddle::yield(); }),
      "leak");
  fails(Program("never",
                [] {
                  std::promise<int> promise;
                  std::jthread([future = promise.get_future()] { future.wait(); }).join();
                }),
        "deadlock");
}

TEST_CASE("a pthread barrier orders each round, and only that round") {
  const auto program = [](bool second_barrier) {
    return Program("rounds", [second_barrier] {
      pthread_barrier_t barrier;
      pthread_barrier_init(&barrier, nullptr, 2);
      std::array<volatile int, 2> cells{};
      std::atomic<int> chosen = 0;
      const auto work = [&](std::size_t me) {
        for (int round = 0; round < 2; ++round) {
          cells.at(me) = round;
          // NOLINTNEXTLINE(bugprone-posix-return): this one result is negative.
          if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD)
            chosen.fetch_add(1, std::memory_order_relaxed);
          assert(cells.at(1 - me) >= round);
          if (second_barrier) pthread_barrier_wait(&barrier);
        }
      };
      std::thread other(work, 1);
      work(0);
      other.join();
      return chosen.load();
    });
  };
  CHECK(values_of(passes(program(true))) == std::vector<Value>{2});
  fails(program(false), "data-race");
}

TEST_CASE("pthreads give their results and errors, and pthread_exit unwinds") {
  static std::atomic<int> unwound = 0;
  passes(Program("posix", [] {
    const auto leaves = [](void* result) -> void* {
      const std::shared_ptr<void> guard(nullptr, [](void*) { ++unwound; });
      pthread_exit(result);
    };
    pthread_t first{}, second{};
    void* result = nullptr;
    pthread_create(&first, nullptr, leaves, &second);
    pthread_create(&second, nullptr, leaves, nullptr);
    while (pthread_tryjoin_np(first, &result) == EBUSY) {
    }
    assert(result == &second && unwound >= 1 && pthread_join(pthread_self(), nullptr) == EDEADLK);
    assert(pthread_detach(second) == 0 && pthread_join(second, nullptr) == EINVAL);
  }));
  const auto stuck = [](void (*leave)()) {
    return Program("leaves", [leave] {
      std::thread([] { std::atomic<int>(0).wait(0); }).detach();
      leave();
    });
  };
  passes(stuck([] { std::exit(0); }));
  fails(stuck([] { std::exit(1); }), "crash");
  fails(stuck([] { pthread_exit(nullptr); }), "deadlock");
  refused(run(Program("cancels", [] { pthread_cancel(pthread_self()); })), Verdict::unknown,
          "cancelled a thread");
}

TEST_CASE("C11's threads, mutexes and condition variables are scheduled") {
  struct Mailbox {
    mtx_t mutex{};
    cnd_t filled{};
    int letter = 0;
  };
  const auto program = [](bool looks_first) {
    return Program("c11", [looks_first] {
      Mailbox box;
      mtx_init(&box.mutex, mtx_plain);
      cnd_init(&box.filled);
      thrd_t sender{};
      const thrd_start_t send = [](void* given) {
        auto& to = *static_cast<Mailbox*>(given);
        mtx_lock(&to.mutex);
        to.letter = 5;
        cnd_signal(&to.filled);
        mtx_unlock(&to.mutex);
        return -3;
      };
      thrd_create(&sender, send, &box);
      mtx_lock(&box.mutex);
      if (!looks_first) cnd_wait(&box.filled, &box.mutex);
      while (box.letter == 0) cnd_wait(&box.filled, &box.mutex);
      mtx_unlock(&box.mutex);
      int result = 0;
      thrd_join(sender, &result);
      return result;
    });
  };
  CHECK(values_of(passes(program(true))) == std::vector<Value>{-3});
  has(fails(program(false), "deadlock").message, "waits for the condition variable");
}

TEST_CASE("over a hundred threads can be alive, and thousands can follow each other") {
  const auto crowd = [](int threads, bool racy) {
    return Program("crowd", [=] {
      std::latch gate(threads);
      volatile int last = 0;
      std::vector<std::jthread> all;
      all.reserve(static_cast<std::size_t>(threads));
      for (int i = 0; i < threads; ++i) {
        all.emplace_back([&, i] {
          gate.arrive_and_wait();
          if (racy && (i == 70 || i == threads - 1)) last = i;
        });
      }
    });
  };
  passes(crowd(150, false), {.schedules = 10});
  const StressResult race = fails(crowd(150, true), "data-race", {.shrink = false});
  has(race.report, "thread 150");
  has(race.report, "others");
  refused(run(crowd(200, false)), Verdict::unknown, "more than 192 threads at once");

  const auto relay = [](bool joins) {
    return Program("relay", [joins] {
      static volatile int baton = 0;
      for (int i = 0; i < 1000; ++i) {
        std::thread runner([joins] { baton = joins ? baton + 1 : baton; });
        if (joins) runner.join();
        if (!joins) runner.detach();
      }
      return int{baton};
    });
  };
  const StressResult joined = passes(relay(true), {.schedules = 5});
  CHECK(values_of(joined) == std::vector<Value>{1000});
  CHECK(joined.report.find("not checked: races") == std::string::npos);
  has(passes(relay(false), {.schedules = 5, .races = false}).report, "not checked: races with");
  fails(relay(false), "data-race", {.shrink = false});
}

namespace {

// Its worker makes the additions.
template <bool kLocksToClose, bool kWaitsForReply = true>
struct Service {
  long add(long amount) {
    std::packaged_task<long()> task(
        [this, amount] { return std::exchange(total, total + amount); });
    std::future<long> reply = task.get_future();
    {
      const std::scoped_lock lock(mutex);
      tasks.push_back(std::move(task));
      bell.notify_one();
    }
    return kWaitsForReply ? reply.get() : 0;
  }

  ~Service() {
    if (kLocksToClose) mutex.lock();
    closing = true;
    if (kLocksToClose) mutex.unlock();
    bell.notify_all();
    worker.join();
  }

  std::mutex mutex;
  std::condition_variable bell;
  std::atomic<bool> closing = false;
  std::vector<std::packaged_task<long()>> tasks;
  long total = 0;
  std::thread worker{[this] {
    for (std::unique_lock lock(mutex);; tasks.clear()) {
      bell.wait(lock, [this] { return !tasks.empty() || closing; });
      if (tasks.empty()) return;
      for (auto& task : tasks) task();
    }
  }};
};

template <class T>
heddle::Test<T> service() {
  return counter<T>([](T& subject, long amount) { return subject.add(amount); });
}

}  // namespace

TEST_CASE("a structure may start threads in its constructor or in a call") {
  passes(service<Service<true>>());
  passes(service<Service<true>>(), {.schedules = 10, .mode = heddle::Mode::threads});
  const StressResult lost = fails(service<Service<false>>(), "deadlock");
  has(lost.message, "thread 0 waits for the end of thread 1");
  CHECK(lost.operations == 0);
  fails(service<Service<true, false>>(), "not-linearizable", {.shrink = false});

  passes(word_counter([](Word& word, long amount) {
    return std::async(std::launch::async, sound_add, std::ref(word), amount).get();
  }));
  const StressResult lossy =
      fails(word_counter([](Word& word, long amount) {
              return std::async(std::launch::async, lossy_add, std::ref(word), amount).get();
            }),
            "not-linearizable");
  CHECK(lossy.operations <= 3);

  // A pool in a global is never joined, so the next schedule must not find it there.
  passes(word_counter([](Word& word, long amount) {
    static auto* const pool = new Service<true>;
    pool->add(1);
    return sound_add(word, amount);
  }));
}
