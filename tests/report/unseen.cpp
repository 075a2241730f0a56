// Counters that rely on code that heddle cannot see into, whose verdicts unseen_test.sh checks.
#include <dlfcn.h>
#include <pwd.h>

#include <atomic>
#include <clocale>
#include <cstring>
#include <heddle/heddle.hpp>
#include <utility>

#include "prebuilt.hpp"

namespace {

struct Cell {
  Cell* next = nullptr;  // while it is free
  long value = 0;
};

struct State {
  State() = default;
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    heddle::as_allocator([&] {
      while (free != nullptr) delete std::exchange(free, free->next);
    });
  }

  // A pool that is instrumented, and keeps its links in its free blocks.
  Cell* take() {
    return heddle::allocate_with(
        sizeof(Cell), [&] { return free != nullptr ? std::exchange(free, free->next) : new Cell; });
  }
  void give(Cell* cell) {
    heddle::free_with(cell, [&] { cell->next = std::exchange(free, cell); });
  }

  std::atomic<long> total = 0;
  std::atomic<bool> taken = false;
  std::atomic<int> flags[2] = {};
  int latch = 0;
  long plain = 0;
  Cell* free = nullptr;
};

long add_plainly(State& s, long amount) { return std::exchange(s.plain, s.plain + amount); }

void lock(int& latch) {
  // NOLINTNEXTLINE(bugprone-infinite-loop): the assembly changes it.
  for (int was = 1; was != 0;) asm volatile("xchgl %0, %1" : "+r"(was), "+m"(latch) : : "memory");
}

long add_under_assembly(State& s, long amount) {
  lock(s.latch);
  const long before = add_plainly(s, amount);
  asm volatile("movl $0, %0" : "=m"(s.latch) : : "memory");
  return before;
}

// It lets go too soon.
long add_after_assembly(State& s, long amount) {
  lock(s.latch);
  const long before = s.plain;
  asm volatile("movl $0, %0" : "=m"(s.latch) : : "memory");
  s.plain = before + amount;
  return before;
}

long add_beside_pause(State& s, long amount) {
  heddle::yield();
  asm volatile("pause" : : : "memory");
  return add_plainly(s, amount);
}

long add_under_library(State& s, long amount) {
  prebuilt::lock(s.taken);
  const long before = add_plainly(s, amount);
  prebuilt::unlock(s.taken);
  return before;
}

template <bool kDeclared>
long add_through_block(State& s, long amount) {
  long* const block = kDeclared ? heddle::allocate_with(8, prebuilt::take) : prebuilt::take();
  *block = amount;
  const long before = s.total.fetch_add(*block, std::memory_order_relaxed);
  heddle::free_with(block, [&] { prebuilt::give(block); });
  return before;
}

template <int kFrees, bool kUsesLate>
long add_through_pool(State& s, long amount) {
  Cell* const cell = s.take();
  cell->value = amount;
  for (int i = 0; i < kFrees; ++i) s.give(cell);
  return s.total.fetch_add(kUsesLate ? cell->value : amount);
}

long add_and_keep(State& s, long amount) {
  prebuilt::keep_for_itself();
  [[maybe_unused]] static const bool once = [] {
    getpwuid(0);
    std::setlocale(LC_ALL, "C.UTF-8");
    return dlopen("libutil.so.1", RTLD_NOW | RTLD_GLOBAL) != nullptr;
  }();
  return s.total.fetch_add(std::strerror(-1) != nullptr ? amount : 0);
}

long add_and_lose(State& s, long amount) { return s.total.fetch_add(*prebuilt::create() = amount); }

// Each goes on only if the other's flag is down.
template <std::size_t kSide>
void claim(State& s) {
  s.flags[kSide].store(1, std::memory_order_relaxed);
  asm volatile("mfence" : : : "memory");
  if (s.flags[1 - kSide].load(std::memory_order_relaxed) == 0) ++s.total;
}

}  // namespace

int main(int argc, char** argv) {
  using Add = long (*)(State&, long);
  const auto counter = [](const char* name, Add add, heddle::OneThread* one = nullptr) {
    heddle::Test<State> test(name, heddle::models::Counter{});
    return one != nullptr ? test.op("add", add, *one) : test.op("add", add);
  };
  heddle::OneThread one;
  return heddle::main(
      argc, argv, counter("assembly", add_under_assembly), counter("early", add_after_assembly),
      counter("pause", add_beside_pause), counter("library", add_under_library),
      counter("undeclared", add_through_block<false>), counter("declared", add_through_block<true>),
      counter("pool", add_through_pool<1, false>, &one),
      counter("late", add_through_pool<1, true>, &one),
      counter("twice", add_through_pool<2, false>, &one), counter("kept", add_and_keep),
      counter("lost", add_and_lose),
      heddle::Test<State>("fence")
          .op("left", claim<0>)
          .op("right", claim<1>)
          .scenario({.threads = {{{"left"}}, {{"right"}}}})
          .invariant([](State& s) { return s.total < 2; }));
}
