#include "commands/shards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <heddle/histories/detail/text.hpp>
#include <sstream>

#include "commands/commands.hpp"

namespace heddle::detail {
namespace {

// The variables that a launcher sets.
struct Launcher {
  const char* rank;
  const char* size;
  const char* first_rank;
  const char* step;  // between ranks
  std::array<const char*, 2> job;
};

// mpirun first, since it may run inside a Slurm job; a job array only if each job is one task.
constexpr std::array kLaunchers = {
    Launcher{"OMPI_COMM_WORLD_RANK",
             "OMPI_COMM_WORLD_SIZE",
             nullptr,
             nullptr,
             {"PMIX_NAMESPACE", "OMPI_MCA_ess_base_jobid"}},
    Launcher{"SLURM_PROCID", "SLURM_NTASKS", nullptr, nullptr, {"SLURM_JOB_ID", "SLURM_STEP_ID"}},
    Launcher{"SLURM_ARRAY_TASK_ID",
             "SLURM_ARRAY_TASK_COUNT",
             "SLURM_ARRAY_TASK_MIN",
             "SLURM_ARRAY_TASK_STEP",
             {"SLURM_ARRAY_JOB_ID", nullptr}},
};

std::string_view variable(const char* name) {
  const char* const value = name != nullptr ? std::getenv(name) : nullptr;
  return value != nullptr ? value : "";
}

unsigned number_in(const char* name) {
  const std::string_view text = variable(name);
  unsigned number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (!text.empty() && (error != std::errc() || end != text.data() + text.size())) {
    throw UsageError(fmt::format("--shard auto: {} is {}, not a number", name, brief(text)));
  }
  return number;
}

// By its contents, since its path may differ from node to node.
std::string scenario_of(const StressOptions& options) {
  std::ostringstream text;
  if (!options.scenario.empty()) text << std::ifstream(options.scenario).rdbuf();
  return digest(text.str());
}

}  // namespace

void take_shard_from_launcher(StressOptions& options) {
  const Launcher* found = nullptr;
  for (const Launcher& launcher : kLaunchers) {
    if (variable(launcher.rank).empty() || variable(launcher.size).empty()) continue;
    const bool lone_task = found == &kLaunchers[1] && number_in(found->size) == 1;
    if (found == nullptr || lone_task) found = &launcher;
  }
  if (found == nullptr) {
    throw UsageError("--shard auto: this is not running under Open MPI or Slurm; give --shard I/N");
  }
  const unsigned step = std::max(number_in(found->step), 1U);
  const unsigned offset = number_in(found->rank) - number_in(found->first_rank);
  options.shard = offset / step;
  options.shards = number_in(found->size);
  if (found->step != nullptr && (offset % step != 0 || options.shard >= options.shards)) {
    throw UsageError(
        "--shard auto: this job array's indices are not evenly spaced; give --shard I/N");
  }
  if (options.seed) return;

  const std::string job = fmt::format("{} {}", variable(found->job[0]), variable(found->job[1]));
  if (job == " ")
    throw UsageError("--shard auto: the job has no id to take a seed from; give --seed");
  options.seed = std::stoull(digest(job).substr(4), nullptr, 16);
}

std::string shard_fields(const StressOptions& options, const std::vector<std::string>& tests) {
  const std::string flags = fmt::format(
      "{} {} {} {} {} {} {} {} {} {} {} {} {} {}", HEDDLE_VERSION,
      static_cast<int>(options.memory_model), scenario_of(options), options.step_limit,
      options.schedules.value_or(0), options.threads.value_or(0), options.ops.value_or(0),
      options.prove ? "prove" : options.strategy, static_cast<int>(options.mode),
      options.require ? to_string(*options.require) : "", options.races, options.leaks,
      fmt::join(options.suppress, "\n"), fmt::join(tests, "\n"));
  return fmt::format(R"(,"shard":{},"shards":{},"tests":{},"flags":"{}")", options.shard,
                     options.shards, tests.size(), digest(flags));
}

}  // namespace heddle::detail
