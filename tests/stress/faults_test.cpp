// Code that crashes, hangs or blocks is a reported, replayable failure.
#include <unistd.h>

#include <cassert>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <stdexcept>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using heddle::Progress;

// Runs `kFault` only if the other thread has come between two steps.
template <void (*kFault)()>
heddle::AnyTest when_overtaken() {
  return threads<Word>({[](Word& word) {
                          if (const long first = word; first != word) kFault();
                        },
                        [](Word& word) { ++word; }});
}

int* volatile null_pointer = nullptr;
volatile bool for_ever = true;

__attribute__((no_sanitize("undefined"))) void follow_null() { *null_pointer = 1; }
void fail_assertion() { assert(!for_ever); }
void throw_error() { throw std::runtime_error("out of luck"); }
void print_and_exit() {
  std::puts("last words");
  std::exit(0);
}
void exit_at_once() { _exit(0); }
void overflow_stack() {
  if (for_ever) overflow_stack();
  for_ever = true;
}
void loop_unseen() {
  for (;;) asm volatile("");
}

struct Locks {
  std::mutex first, second;
  long value = 0;
};

long add_under_lock(Locks& locks, long amount) {
  const std::lock_guard lock(locks.first);
  return std::exchange(locks.value, locks.value + amount);
}

// Each add claims the counter, and starts again if another has claimed it since.
long add_if_undisturbed(Word& word, long amount) {
  constexpr long kClaim = 1L << 32;
  for (;;) {
    long claimed = word += kClaim;
    if (word.compare_exchange_strong(claimed, claimed + amount)) return claimed % kClaim;
  }
}

}  // namespace

TEST_CASE("a crash, assertion, exception or exit is a failure") {
  has(fails(when_overtaken<follow_null>(), "crash").message, "null pointer");
  has(fails(when_overtaken<fail_assertion>(), "crash").message, "Assertion failed: !for_ever");
  has(fails(when_overtaken<throw_error>(), "crash").message, "std::runtime_error: out of luck");
  has(fails(when_overtaken<print_and_exit>(), "crash").report, "last words");
  has(fails(when_overtaken<exit_at_once>(), "crash").message, "exited with status 0");
  has(fails(when_overtaken<overflow_stack>(), "crash").message, "Stack overflow");
}

TEST_CASE("a loop with no yield point is a hang") {
  has(fails(when_overtaken<loop_unseen>(), "livelock", {.hang_time = 500ms}).message, "Hang");
}

TEST_CASE("a deadlock says who holds and who waits") {
  const auto result =
      fails(threads<Locks>({[](Locks& l) { const std::lock_guard a(l.first), b(l.second); },
                            [](Locks& l) { const std::lock_guard a(l.second), b(l.first); }}),
            "deadlock");
  has(result.message, "thread 1 waits in body1() for the mutex self+40");
  has(result.message, "thread 2 holds the mutex self+40");
  CHECK(result.switches <= 2);
}

TEST_CASE("a spin that never ends is a livelock, folded in the trace") {
  const auto result = fails(threads<Word>({[](Word& word) {
                                             while (word != 1) {
                                             }
                                           },
                                           [](Word& word) {
                                             word = 1;
                                             word = 2;
                                           }}),
                            "livelock", {.step_limit = 20'000});
  has(result.report, "repeated");
  CHECK(result.report.size() < 4000);
}

TEST_CASE("a long wait that does end is no livelock") {
  passes(threads<Word>({[](Word& word) {
                          while (word != 3000) {
                          }
                        },
                        [](Word& word) {
                          for (int i = 0; i < 3000; ++i) ++word;
                        }}),
         {.schedules = 50});
}

TEST_CASE("progress is held to what is required") {
  const heddle::StressOptions lock_free{.require = Progress::lock_free, .step_limit = 20'000};
  const heddle::StressOptions obstruction_free{.require = Progress::obstruction_free,
                                               .step_limit = 20'000};
  passes(word_counter(sound_add), lock_free);

  passes(counter(add_under_lock));
  has(fails(counter(add_under_lock), "blocking", lock_free).message, "is frozen");
  fails(counter(add_under_lock), "blocking", obstruction_free);
  fails(counter(add_under_lock).claim(Progress::lock_free), "blocking");

  passes(counter(add_if_undisturbed), obstruction_free);
  has(fails(counter(add_if_undisturbed), "livelock", lock_free).report, "lockstep");
}

TEST_CASE("free-running threads pass sound code, and find a fault") {
  const heddle::StressOptions options{.schedules = 60, .mode = heddle::Mode::threads};
  has(passes(word_counter(sound_add), options).report, "not checked: data races");
  const auto lossy = word_counter([](Word& word, long amount) {
    const long before = word;
    std::this_thread::sleep_for(200us);
    word = before + amount;
    return before;
  });
  fails(lossy, "not-linearizable", options);
  fails(threads<Word>({[](Word& word) {
          ++word;
          throw_error();
        }}),
        "crash", options);
}
