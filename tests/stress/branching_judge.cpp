#include <algorithm>
#include <functional>
#include <span>

#include "branching.hpp"

namespace litmus {
namespace {

constexpr std::size_t kLock = 2;

// One way through a thread.
struct Path {
  struct Read {
    std::function<bool(int)> fits;
    bool shown = true;
  };
  std::vector<Step> steps;
  std::vector<Read> reads;
  std::function<bool(const int* memory)> stuck;  // if it stops short: whether that is for good

  void add(const Step& step, const std::function<bool(int)>& fits = nullptr) {
    steps.push_back(step);
    if (step.kind != Step::store && step.kind != Step::fence)
      reads.push_back({fits, step.location != kLock});
  }
};

void walk(std::span<const Statement> rest, Path path, std::vector<Path>& paths) {
  if (rest.empty()) return paths.push_back(std::move(path));
  const Statement& statement = rest.front();
  const Step& test = statement.test;
  Path other = path;
  switch (statement.kind) {
    case Statement::when:
      other.add(test, [&test](int seen) { return seen != test.value; });
      walk(rest.subspan(1), other, paths);
      path.add(test, [&test](int seen) { return seen == test.value; });
      [[fallthrough]];
    case Statement::plain:
    case Statement::increment:
      path.add(statement.step);
      break;
    case Statement::until:
      other.stuck = [&test](const int* memory) { return memory[test.location] == 0; };
      path.add(test, [](int seen) { return seen != 0; });
      break;
    case Statement::lock:
      other.stuck = [](const int* memory) { return memory[kLock] != 0; };
      path.add({Step::exchange, kLock, 1, 0, std::memory_order_acquire},
               [](int seen) { return seen == 0; });
      break;
    case Statement::unlock:
      path.add({Step::store, kLock, 0, 0, std::memory_order_release});
      break;
  }
  if (other.stuck) paths.push_back(other);
  walk(rest.subspan(1), path, paths);
}

void judge(const std::vector<Path>& paths, bool sequential, Behaviour& behaviour) {
  Threads straight;
  for (const Path& path : paths) straight.push_back(path.steps);
  for (const Outcome& whole : allowed_outcomes(straight, sequential)) {
    const int* const memory = &whole[whole.size() - 3];
    Outcome outcome;
    bool fits = true;
    bool stalls = false;
    for (auto seen = whole.begin(); const Path& path : paths) {
      for (const Path::Read& read : path.reads) {
        fits = fits && (!read.fits || read.fits(*seen));
        if (read.shown) outcome.push_back(*seen);
        ++seen;
      }
      fits = fits && (!path.stuck || path.stuck(memory));
      stalls = stalls || path.stuck;
    }
    outcome.insert(outcome.end(), memory, memory + 2);
    if (fits && stalls) behaviour.may_stall = true;
    if (fits && !stalls) behaviour.outcomes.insert(outcome);
  }
}

void choose(const Statements& threads, std::vector<Path>& chosen, bool sequential,
            Behaviour& behaviour) {
  if (chosen.size() == threads.size()) return judge(chosen, sequential, behaviour);
  std::vector<Path> paths;
  walk(threads[chosen.size()], {}, paths);
  for (const Path& path : paths) {
    chosen.push_back(path);
    choose(threads, chosen, sequential, behaviour);
    chosen.pop_back();
  }
}

}  // namespace

Behaviour allowed_behaviour(const Statements& threads, bool sequential) {
  Behaviour behaviour;
  std::vector<Path> chosen;
  choose(threads, chosen, sequential, behaviour);
  return behaviour;
}

}  // namespace litmus
