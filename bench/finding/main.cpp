// How soon each strategy finds each fault of the zoo, or of a test program built elsewhere.
#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <span>
#include <string>
#include <vector>

#include "catalog/catalog.hpp"
#include "cells.hpp"
#include "report/failure.hpp"
#include "search/search.hpp"
#include "search/shrink.hpp"
#include "strategies/strategies.hpp"

namespace {

using namespace heddle;
using namespace heddle::detail;

using namespace heddle::bench;

struct Settings : Hunt {
  std::string outside;
  std::vector<std::string> only;
  bool json = false;
  bool shrinks = true;
  std::vector<std::string> strategies;
  std::vector<catalog::Specimen> (*zoo)() = catalog::zoo_of_structures;
  MemoryModel memory_model = MemoryModel::weak;
};

struct Shrunk {
  std::vector<double> operations;
  std::vector<double> milliseconds;  // to report it too
  std::size_t most_stale_reads = 0;
};

double cpu_milliseconds(int whose = RUSAGE_CHILDREN) {
  rusage used{};
  getrusage(whose, &used);
  return static_cast<double>((used.ru_utime.tv_sec + used.ru_stime.tv_sec) * 1'000'000 +
                             used.ru_utime.tv_usec + used.ru_stime.tv_usec) /
         1e3;
}

// `shrunk`, if given, gets the size of each shrunk failure.
Cell measure_in_zoo(const AnyTest& test, const std::string& strategy, const Settings& settings,
                    Shrunk* shrunk) {
  const Subject subject(definition_of(test));
  std::vector<double> schedules;
  std::vector<double> milliseconds;
  unsigned misses = 0;
  for (std::uint64_t i = 0; i < settings.seeds; ++i) {
    const Context context(subject, {.seed = settings.first_seed + i,
                                    .schedules = settings.budget,
                                    .strategy = strategy,
                                    .jobs = 1,
                                    .memory_model = settings.memory_model});
    const double start = cpu_milliseconds();
    Search found = search(context, nullptr);
    milliseconds.push_back(cpu_milliseconds() - start);
    const bool failed = found.fault && is_failure(found.fault->kind);
    schedules.push_back(static_cast<double>(failed ? found.tally.schedules : settings.budget));
    if (!failed) ++misses;
    if (failed && shrunk != nullptr) {
      const double own_start = cpu_milliseconds(RUSAGE_SELF);
      const Failure failure = shrink(context, std::move(*found.fault), found.place);
      describe_failure(subject, failure, false);
      shrunk->milliseconds.push_back(cpu_milliseconds() - start + cpu_milliseconds(RUSAGE_SELF) -
                                     own_start);
      shrunk->operations.push_back(
          static_cast<double>(failure.finding.execution.plan.calls.size()));
      shrunk->most_stale_reads = std::max(shrunk->most_stale_reads, failure.finding.stale_reads());
    }
  }
  return {median(schedules), median(milliseconds), misses};
}

std::string text_of(const Cell& cell) {
  return fmt::format("{:.0f} ({:.0f} ms){}", cell.schedules, cell.milliseconds,
                     cell.misses > 0 ? fmt::format(" -{}", cell.misses) : "");
}

void report(const Settings& settings, const std::string& fault, std::span<const Cell> row) {
  if (!settings.json) fmt::print("{:36}", fault);
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (settings.json) {
      fmt::print(
          R"({{"fault":"{}","strategy":"{}","schedules":{:.1f},"milliseconds":{:.1f},"misses":{}}})"
          "\n",
          fault, settings.strategies[i], row[i].schedules, row[i].milliseconds, row[i].misses);
    } else {
      fmt::print(" {:>21}{}", text_of(row[i]), i + 1 == row.size() ? "\n" : "");
    }
  }
  std::fflush(stdout);
}

void run(const Settings& settings) {
  if (!settings.json) {
    fmt::print(
        "Median schedules (and CPU time) to the first failure over {} seeds; -N is N misses in "
        "{}.\n\n{:36}",
        settings.seeds, settings.budget, "");
    for (const std::string& strategy : settings.strategies) fmt::print(" {:>21}", strategy);
    fmt::print("\n");
  }
  const std::vector<catalog::Specimen> zoo = settings.zoo();
  std::vector<std::string> faults = settings.only;
  if (faults.empty() && !settings.outside.empty()) faults = tests_in(settings.outside);
  for (std::size_t i = 0; settings.outside.empty() && i < zoo.size(); ++i)
    faults.push_back(zoo[i].broken.name().substr(zoo[i].broken.name().find('/') + 1));
  const double weight = 1 / static_cast<double>(faults.size());
  std::vector<Cell> means(settings.strategies.size(), {1, 1, 0});
  Shrunk shrunk;
  for (std::size_t fault = 0; fault < faults.size(); ++fault) {
    std::vector<Cell> row;
    for (std::size_t i = 0; i < means.size(); ++i) {
      row.push_back(
          settings.outside.empty()
              ? measure_in_zoo(zoo[fault].broken, settings.strategies[i], settings,
                               i == 0 && settings.shrinks ? &shrunk : nullptr)
              : measure_outside(settings.outside, faults[fault], settings.strategies[i], settings));
      means[i].schedules *= std::pow(row[i].schedules, weight);
      means[i].milliseconds *= std::pow(row[i].milliseconds, weight);
      means[i].misses += row[i].misses;
    }
    report(settings, faults[fault], row);
  }
  report(settings, "geometric mean", means);
  const std::string& first = settings.strategies.front();
  for (std::size_t i = 1; i < means.size(); ++i) {
    const double ratio = means[i].schedules / means[0].schedules;
    const int target = settings.strategies[i] == "uniform" ? 10 : 1;
    fmt::print(
        fmt::runtime(
            settings.json
                ? R"({{"benchmark":"finding","subject":"{}","baseline":"{}","ratio":{:.2f},"target":{}}})"
                  "\n"
                : "{} against {}: {:.2f} times sooner (target {})\n"),
        first, settings.strategies[i], ratio, target);
  }
  if (shrunk.operations.empty()) return;
  fmt::print(
      fmt::runtime(
          settings.json
              ? R"({{"benchmark":"shrinking","median_operations":{},"most":{},"target":10,"most_stale_reads":{},"median_milliseconds":{:.0f}}})"
                "\n"
              : "shrunk failures: a median of {} operations, and at most {} (target 10); at most "
                "{} stale reads (target 2); a median of {:.0f} ms to report (target 300)\n"),
      median(shrunk.operations), std::ranges::max(shrunk.operations), shrunk.most_stale_reads,
      median(shrunk.milliseconds));
}

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    if (word == "--json") {
      settings.json = true;
    } else if (word == "--programs" || word == "--fences") {
      settings.zoo = word == "--fences" ? catalog::zoo_of_fences : catalog::zoo_of_programs;
    } else if (word == "--sc") {
      settings.memory_model = MemoryModel::sc;
    } else if (word == "--no-shrink") {
      settings.shrinks = false;
    } else if (word == "--outside" && i + 1 < argc) {
      settings.outside = argv[++i];
    } else if (word == "--only" && i + 1 < argc && !settings.outside.empty()) {
      settings.only.emplace_back(argv[++i]);
    } else if ((word == "--seeds" || word == "--first-seed" || word == "--budget") &&
               i + 1 < argc && std::strtol(argv[i + 1], nullptr, 10) > 0) {
      (word == "--seeds"    ? settings.seeds
       : word == "--budget" ? settings.budget
                            : settings.first_seed) = std::stoull(argv[++i]);
    } else if (make_strategy(word) != nullptr) {
      settings.strategies.push_back(word);
    } else {
      fmt::print(stderr,
                 "usage: ci/bench finding [--json] [--no-shrink] [--seeds N] [--first-seed N] "
                 "[--budget N]\n  [--programs | --fences | --outside PROGRAM [--only NAME]...] "
                 "[--sc] [STRATEGY...]\n");
      return word == "--help" ? 0 : 2;
    }
  }
  if (settings.strategies.empty()) {
    settings.strategies = strategy_names();
    std::erase(settings.strategies, kExhaustive);
  }
  try {
    run(settings);
  } catch (const std::runtime_error& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
