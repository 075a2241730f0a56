// Measures the ordered maps beside other libraries'. docs/performance.md has the results.
#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "report.hpp"

namespace heddle::bench {
namespace {

constexpr std::string_view usage =
    R"(usage: ci/bench structures [--quick] [--json] [--wall] [--plots DIR] [NAME...]

  --quick      up to 10^6 keys in place of 10^7, and shorter runs
  --json       one JSON object a line
  --wall       time by the clock, for an idle machine, and not by each thread's CPU time
  --plots DIR  write SVG charts there
  NAME         a subject, a benchmark or a size to keep to, such as ist, skew-99-1 or 10^6
)";

struct Options {
  bool quick = false;
  bool json = false;
  bool wall_clock = false;
  std::filesystem::path plots;
  std::vector<std::string_view> subjects;
  std::vector<std::string_view> benchmarks;
  std::vector<std::string_view> sizes;
};

bool admits(const std::vector<std::string_view>& names, std::string_view name) {
  return names.empty() || std::ranges::find(names, name) != names.end();
}

Options parse(std::span<char*> args, std::span<const SubjectType> subjects) {
  Options options;
  for (std::size_t i = 0; i < args.size(); ++i) {
    const std::string_view arg = args[i];
    if (arg == "--quick") {
      options.quick = true;
    } else if (arg == "--json") {
      options.json = true;
    } else if (arg == "--wall") {
      options.wall_clock = true;
    } else if (arg == "--plots" && i + 1 < args.size()) {
      options.plots = args[++i];
    } else if (arg.starts_with('-')) {
      throw std::invalid_argument(fmt::format("{} is not an option, or lacks its value", arg));
    } else if (std::ranges::find(subjects, arg, &SubjectType::name) != subjects.end()) {
      options.subjects.push_back(arg);
    } else {
      (arg.starts_with("10^") ? options.sizes : options.benchmarks).push_back(arg);
    }
  }
  return options;
}

unsigned cores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0
             ? static_cast<unsigned>(CPU_COUNT(&allowed))
             : 1;
}

std::vector<Result> run(Experiment experiment, std::span<const SubjectType> subjects,
                        const Options& options) {
  const Settings settings{cores(), options.quick ? 0.06 : 0.3, options.wall_clock};
  const bool shared = experiment.filling == Experiment::Filling::every_core;
  std::erase_if(experiment.workloads,
                [&](const Workload& w) { return !admits(options.benchmarks, w.name); });
  if (!admits(options.sizes, power_of_ten(experiment.keys)) || (shared && settings.cores == 1) ||
      (experiment.workloads.empty() && !admits(options.benchmarks, experiment.filling_name))) {
    return {};
  }
  const KeySet keys(experiment.spread, experiment.keys);
  std::vector<SubjectType> chosen;
  for (SubjectType type : subjects) {
    if (!admits(options.subjects, type.name) || !admits(experiment.subjects, type.name) ||
        (shared && type.role == SubjectType::Role::sequential)) {
      continue;
    }
    if (options.quick) type.adapts_within /= 2;
    chosen.push_back(type);
  }
  const std::vector<Result> results = measure(experiment, keys, chosen, settings);
  if (options.json) std::ranges::for_each(results, print_json);
  return results;
}

void run(std::span<char*> args) {
  std::vector<SubjectType> subjects = our_maps();
  std::ranges::copy(baselines(), std::back_inserter(subjects));
  const Options options = parse(args, subjects);
  if (!options.plots.empty()) std::filesystem::create_directories(options.plots);
  const std::size_t most_keys = options.quick ? 1'000'000 : 10'000'000;

  if (!options.json)
    fmt::print("Millions of operations a second, on one thread / on {}.\n", cores());
  std::vector<Result> all;
  for (const Experiment& experiment : experiments(most_keys)) {
    const std::vector<Result> results = run(experiment, subjects, options);
    if (!options.json) print_table(results);
    all.insert(all.end(), results.begin(), results.end());
  }
  if (all.empty()) throw std::invalid_argument("nothing matches those names");
  print_comparisons(all, targets(most_keys), options.json);
  if (!options.plots.empty()) plot(all, most_keys, options.plots);
}

}  // namespace
}  // namespace heddle::bench

int main(int argc, char** argv) {
  using heddle::bench::usage;
  const std::span args(argv + 1, argv + argc);
  if (std::ranges::find(args, std::string_view("--help")) != args.end()) {
    fmt::print("{}", usage);
    return 0;
  }
  try {
    heddle::bench::run(args);
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "error: {}\n{}", error.what(), usage);
    return 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "error: {}\n", error.what());
    return 1;
  }
}
