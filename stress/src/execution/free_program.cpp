// `--mode threads` for a whole program.
#include <chrono>
#include <thread>
#include <utility>

#include "core/journal.hpp"
#include "execution/free_running.hpp"
#include "executors/host.hpp"
#include "hooks/crashes.hpp"
#include "judge/outcomes.hpp"
#include "judge/results.hpp"
#include "runtime/jitter.hpp"

namespace heddle::detail {
namespace {

// Threads that outlive the body get until they have all ended, have taken no step in so many
// looks, or have been looked at this often.
constexpr unsigned kQuietLooks = 20;
constexpr unsigned kMostLooks = 200;
constexpr std::chrono::milliseconds kLookPeriod{1};

struct FreeProgram {
  FreeProgram(Watcher& chosen, std::uint64_t seed) : watcher(chosen), delays(seed, all) {}

  Watcher& watcher;
  FreeThreads all;
  Jitter delays;
};
constinit FreeProgram* free_program = nullptr;

std::uint64_t read(const std::uint64_t& count) { return __atomic_load_n(&count, __ATOMIC_RELAXED); }

[[noreturn]] void conclude_program() {
  jitter = nullptr;
  auto& [watcher, all, delays] = *free_program;
  watcher.poll();
  Tally& tally = journal->tally;
  tally.started = read(all.started);
  tally.steps = delays.steps + read(all.steps);
  tally.count_run(0, delays.instrumented || all.instrumented || sight().free_threads,
                  tally.steps != 0);
  Outcomes outcomes;
  if (auto outcome = load_result(*journal, journal->calls.items().back())) outcomes.add(*outcome);
  outcomes.store(*journal);
  journal->finished = true;
  end_worker(0);
}

void await_threads(const FreeThreads& all, bool for_ever) {
  std::uint64_t steps = 0;
  for (unsigned looks = 0, quiet = 0; read(all.ended) < read(all.started); ++looks) {
    if (!for_ever && (quiet >= kQuietLooks || looks >= kMostLooks)) {
      if (quiet < kQuietLooks) journal->tally.gaps.add(Gap::cut_short);
      return;
    }
    std::this_thread::sleep_for(kLookPeriod);
    const std::uint64_t before = std::exchange(steps, read(all.steps));
    quiet = steps == before ? quiet + 1 : 0;
  }
}

}  // namespace

void run_program_freely(const Subject& subject, Watcher& watcher, std::uint64_t seed) {
  free_program = new FreeProgram(watcher, seed);
  free_program->all.quit = conclude_program;
  clear_results(*journal, Plan{});

  bool returned = false;
  std::thread([&] {
    use_signal_stack(0);
    watcher.introduce(0);
    std::optional<Value> outcome;
    call_guarded([&] {
      jitter = &free_program->delays;
      outcome = subject.definition.program();
      jitter = nullptr;
    });
    if (outcome) store_result(*journal, journal->calls.items().back(), *outcome);
    returned = true;
  }).join();
  journal->beat();
  await_threads(free_program->all, !returned);
  conclude_program();
}

}  // namespace heddle::detail
