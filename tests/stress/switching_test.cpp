// Switches between fibers where `wrfsbase` is not allowed.
#if defined(__x86_64__)

#include <asm/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cassert>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

using namespace support;

extern "C" {
thread_local long switching_test_own = 0;
}

namespace {

struct WithoutTheInstruction {
  WithoutTheInstruction() { setenv("HEDDLE_NO_WRFSBASE", "1", 1); }
  ~WithoutTheInstruction() { unsetenv("HEDDLE_NO_WRFSBASE"); }
};

std::uintptr_t register_now() {
  std::uintptr_t base = 0;
  long number = SYS_arch_prctl;
  asm volatile("syscall" : "+a"(number) : "D"(ARCH_GET_FS), "S"(&base) : "rcx", "r11", "memory");
  return base;
}

// As code does that is not compiled with heddle's flags.
long read_directly() {
  long value = 0;
  asm volatile("mov %%fs:switching_test_own@tpoff, %0" : "=r"(value) : : "memory");
  return value;
}

// Two threads each keep a value in their storage across switches, and run `meanwhile`. The outcome
// is whether the register stayed as it was.
heddle::Program two_threads(void (*meanwhile)(long)) {
  return heddle::Program("switching", [meanwhile] {
    struct Seen {
      std::uintptr_t base;
      long* storage;
      std::thread::id id;
    };
    std::array<Seen, 2> seen{};
    Word steps = 0;
    const auto body = [&](std::size_t index) {
      const long own = static_cast<long>(index) + 1;
      assert(switching_test_own == 0);
      switching_test_own = own;
      ++steps;
      meanwhile(own);
      ++steps;
      assert(switching_test_own == own);
      seen[index] = {register_now(), &switching_test_own, std::this_thread::get_id()};
    };
    std::thread other(body, 1);
    body(0);
    assert(other.get_id() != std::this_thread::get_id());
    other.join();
    assert(seen[0].storage != seen[1].storage && seen[0].id != seen[1].id);
    return seen[0].base == seen[1].base;
  });
}

std::uint64_t with_no_system_call(const StressResult& result) {
  const auto same = std::ranges::find(result.outcomes, true, &StressResult::Outcome::value);
  return same != result.outcomes.end() ? same->schedules : 0;
}

}  // namespace

TEST_CASE_METHOD(WithoutTheInstruction, "threads keep their own storage with no system call") {
  CHECK(with_no_system_call(passes(two_threads([](long) {}))) > 900);
}

TEST_CASE_METHOD(WithoutTheInstruction, "code that goes by the register gets its own storage too") {
  passes(two_threads([](long own) { assert(read_directly() == own); }));
  passes(two_threads([](long own) {
    if (own == 1) close(-1);
    if (own == 2) errno = EDOM;
    heddle::yield();
    assert(errno == (own == 1 ? EBADF : EDOM));
  }));
}

TEST_CASE_METHOD(WithoutTheInstruction, "so does code that blocks SIGSEGV, or handles it") {
  const auto seldom = [](void (*first)()) {
    static void (*chosen)() = nullptr;
    chosen = first;
    return two_threads([](long own) {
      if (std::rand() % 100 != 0) return;
      chosen();
      assert(read_directly() == own);
    });
  };
  passes(seldom([] {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, nullptr);
  }));
  passes(seldom([] { std::signal(SIGSEGV, [](int) { _exit(9); }); }));
}

TEST_CASE_METHOD(WithoutTheInstruction, "a real fault is still one") {
  const auto crashes = two_threads([](long) {
    static volatile long* volatile nowhere = nullptr;
    if (std::rand() % 200 == 0) *nowhere = 1;
  });
  has(fails(crashes, "crash").message, "a null pointer was followed");
  const auto spins = two_threads([](long) {
    static volatile Word never = 0;  // or clang would see that nothing writes it
    while (never == 0) {
    }
  });
  fails(spins, "livelock", {.shrink = false, .step_limit = 10'000});
}

#endif
