#include <semaphore.h>

#include <array>
#include <mutex>
#include <thread>

#include "branching.hpp"

namespace litmus {
namespace {

using Memory = std::array<std::atomic<int>, 3>;

void run(const Step& step, Memory& memory, Outcome& seen) {
  std::atomic<int>& cell = memory.at(step.location);
  int expected = step.expected;
  switch (step.kind) {
    case Step::load:
      seen.push_back(cell.load(step.order));
      break;
    case Step::store:
      cell.store(step.value, step.order);
      break;
    case Step::exchange:
      seen.push_back(cell.exchange(step.value, step.order));
      break;
    case Step::add:
      seen.push_back(cell.fetch_add(step.value, step.order));
      break;
    case Step::cas:
      cell.compare_exchange_strong(expected, step.value, step.order, step.failure);
      seen.push_back(expected);
      break;
    case Step::fence:
      std::atomic_thread_fence(step.order);
      break;
  }
}

struct Machine {
  explicit Machine(Lock kind) : lock(kind) { sem_init(&semaphore, 0, 1); }

  void take() {
    if (lock == Lock::mutex) mutex.lock();
    if (lock == Lock::semaphore) sem_wait(&semaphore);
    while (lock == Lock::spin && memory[2].exchange(1, std::memory_order_acquire) != 0) {
    }
  }
  void give_back() {
    if (lock == Lock::mutex) mutex.unlock();
    if (lock == Lock::semaphore) sem_post(&semaphore);
    if (lock == Lock::spin) memory[2].store(0, std::memory_order_release);
  }

  Lock lock;
  Memory memory{};
  std::mutex mutex;
  sem_t semaphore{};
};

void run(const Statement& statement, Machine& machine, Outcome& seen) {
  const Step& step = statement.step;
  const Step& test = statement.test;
  int value = 0;
  switch (statement.kind) {
    case Statement::when:
      run(test, machine.memory, seen);
      if (seen.back() != test.value) break;
      [[fallthrough]];
    case Statement::plain:
      run(step, machine.memory, seen);
      break;
    case Statement::until:
      while (value == 0) value = machine.memory.at(test.location).load(test.order);
      seen.push_back(value);
      break;
    case Statement::increment:
      while (!machine.memory.at(step.location)
                  .compare_exchange_strong(value, value + step.value, step.order,
                                           std::memory_order_relaxed)) {
      }
      seen.push_back(value);
      break;
    case Statement::lock:
      machine.take();
      break;
    case Statement::unlock:
      machine.give_back();
      break;
  }
}

// What each thread saw, and then the first so many locations.
Outcome run(const Statements& threads, Lock lock, std::size_t locations) {
  Machine machine(lock);
  std::vector<Outcome> seen(threads.size());
  std::vector<std::thread> running(threads.size());
  for (std::size_t i = 0; i < threads.size(); ++i) {
    running[i] = std::thread([&, i] {
      for (const Statement& statement : threads[i]) run(statement, machine, seen[i]);
    });
  }
  for (std::thread& thread : running) thread.join();
  Outcome outcome;
  for (const Outcome& own : seen) outcome.insert(outcome.end(), own.begin(), own.end());
  for (std::size_t i = 0; i < locations; ++i) outcome.push_back(machine.memory.at(i));
  return outcome;
}

}  // namespace

std::set<Outcome> outcomes_of(const heddle::StressResult& result) {
  std::set<Outcome> outcomes;
  for (const heddle::StressResult::Outcome& outcome : result.outcomes) {
    Outcome values;
    for (const heddle::Value& value : outcome.value.as_array())
      values.push_back(static_cast<int>(value.as_int64()));
    outcomes.insert(values);
  }
  return outcomes;
}

heddle::Program as_program(const Threads& threads) {
  Statements plain;
  for (const std::vector<Step>& steps : threads) {
    plain.emplace_back();
    for (const Step& step : steps) plain.back().push_back({Statement::plain, step});
  }
  return {"litmus", [plain] { return run(plain, Lock::mutex, 3); }};
}

heddle::Program as_program(const Statements& threads, Lock lock) {
  return {"branching", [threads, lock] { return run(threads, lock, 2); }};
}

}  // namespace litmus
