#include "execution/context.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <random>

#include "core/journal.hpp"
#include "proof/action.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned kMaxJobs = 1024;

unsigned cores() {
  cpu_set_t set;
  return sched_getaffinity(0, sizeof set, &set) == 0 ? static_cast<unsigned>(CPU_COUNT(&set)) : 1;
}

void insist(bool holds, std::string_view complaint) {
  if (!holds) throw UsageError(std::string(complaint));
}

}  // namespace

void validate(const StressOptions& options) {
  insist(options.threads.value_or(1) >= 1 && options.threads.value_or(1) < kMaxScenarioThreads,
         fmt::format("--threads must be from 1 to {}", kMaxScenarioThreads - 1));
  insist(options.ops != 0U, "--ops must be at least 1");
  insist(std::uint64_t{options.ops.value_or(1)} * options.threads.value_or(8) <= kMaxCalls - 4096,
         "--threads times --ops may be at most two million");
  insist(options.schedules != 0U, "--schedules must be at least 1");
  insist(!options.time || options.time->count() > 0, "--time must be above 0");
  insist(options.hang_time.count() > 0, "--hang-time must be above 0");
  insist(options.jobs <= kMaxJobs, fmt::format("--jobs may be at most {}", kMaxJobs));
  insist(options.shard < options.shards, "--shard I/N needs I from 0 to N - 1");
  insist(options.step_limit >= kFewestSteps && options.step_limit <= kMostSteps,
         "--step-limit must be from 10,000 to 2,000,000,000");
  const bool exhaustive = options.strategy == kExhaustive;
  insist(exhaustive || make_strategy(options.strategy) != nullptr,
         fmt::format("there is no strategy \"{}\"; there are {}", printable(options.strategy, 60),
                     fmt::join(strategy_names(), ", ")));
  insist(options.mode == Mode::controlled ||
             options.require.value_or(Progress::blocking) == Progress::blocking,
         "--require needs --mode controlled: free-running threads cannot be frozen");
  insist(!exhaustive || (options.mode == Mode::controlled && options.shards == 1 &&
                         options.require.value_or(Progress::blocking) == Progress::blocking),
         "--strategy exhaustive does not go with --mode threads, --shard or --require");
  insist(!options.mutate || (options.mode == Mode::controlled && options.shards == 1),
         "--mutate does not go with --mode threads or --shard");
  insist(!options.prove || (options.mode == Mode::controlled && !exhaustive &&
                            options.require.value_or(Progress::blocking) == Progress::blocking),
         "--prove does not go with --mode threads, --strategy exhaustive or --require");
  insist(!options.prove || (options.threads.value_or(1) < kProofThreads &&
                            options.threads.value_or(2) * options.ops.value_or(2) <= 64),
         "--prove takes at most 31 threads, and 64 calls in all");
  insist(
      options.corpus.empty() || (options.strategy == kMixed && options.mode == Mode::controlled &&
                                 !options.prove && !options.mutate),
      "--corpus does not go with --mode threads, --strategy, --prove or --mutate");
  insist(!options.prove || sight().own_memory, "--prove needs a build without TSAN");
  insist(!options.prove || !options.mutate || options.memory_model == MemoryModel::weak,
         "--prove --mutate needs --memory-model weak, or most orders would look needless");
  insist(!options.mutate || sight().own_memory, "--mutate needs a build without TSAN");
  if (const char* const problem = sight().problem) throw UsageError(problem);
}

Context::Context(const Subject& test, StressOptions given)
    : subject(test),
      options(std::move(given)),
      seed(options.seed ? *options.seed : std::random_device()()),
      required(options.require.value_or(test.definition.claim)) {
  validate(options);
  if (!options.time && !options.schedules)
    options.time = std::chrono::seconds(options.prove ? 600 : 10);
  // Free-running threads want the cores to themselves.
  if (options.jobs == 0) options.jobs = options.mode == Mode::threads ? 1 : cores();
  if (options.mode == Mode::threads || exhaustive() || options.prove || test.is_program())
    required = Progress::blocking;

  if (exhaustive() || (!sight().own_memory && options.mode == Mode::controlled))
    options.memory_model = MemoryModel::sc;

  std::vector<std::string> patterns = test.definition.suppressions;
  patterns.insert(patterns.end(), options.suppress.begin(), options.suppress.end());
  insist(std::ranges::find(patterns, "") == patterns.end(),
         "an empty suppression would hide every race; use --races off for that");
  if (!patterns.empty()) suppressions = std::make_shared<Suppressions>(std::move(patterns));
}

bool Context::exhaustive() const { return options.strategy == kExhaustive; }

bool Context::learns() const {
  return options.strategy == kMixed && options.mode == Mode::controlled;
}

Watching Context::watching() const {
  Watching wanted{options.races || options.prove, options.leaks};
  // Plain accesses are in no graph, so a race that is let by would hide executions.
  if (options.prove && (suppressions || !options.races)) {
    wanted.suppressed = [patterns = suppressions, all = !options.races](const Stack& stack) {
      if (!all && !patterns->match(stack)) return false;
      note("one of its accesses is", {}, stack);
      fail(FaultKind::uncontrolled, "There is a data race, which the test lets by.");
    };
  } else if (suppressions) {
    wanted.suppressed = [patterns = suppressions](const Stack& stack) {
      return patterns->match(stack);
    };
  }
  return wanted;
}

}  // namespace heddle::detail

std::string_view heddle::to_string(Progress progress) {
  if (progress == Progress::lock_free) return "lock-free";
  return progress == Progress::obstruction_free ? "obstruction-free" : "blocking";
}
