#include <array>
#include <thread>

#include "litmus.hpp"

namespace litmus {
namespace {

using Memory = std::array<std::atomic<int>, 3>;

void run(const std::vector<Step>& steps, Memory& memory, Outcome& seen) {
  for (const Step& step : steps) {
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
}

}  // namespace

heddle::Program as_program(const Threads& threads) {
  return {"litmus", [threads] {
            Memory memory{};
            std::vector<Outcome> seen(threads.size());
            {
              std::vector<std::jthread> running(threads.size());
              for (std::size_t i = 0; i < threads.size(); ++i) {
                running[i] = std::jthread([&, i] { run(threads[i], memory, seen[i]); });
              }
            }
            Outcome outcome;
            for (const Outcome& own : seen) outcome.insert(outcome.end(), own.begin(), own.end());
            for (const std::atomic<int>& cell : memory) outcome.push_back(cell);
            return outcome;
          }};
}

}  // namespace litmus
