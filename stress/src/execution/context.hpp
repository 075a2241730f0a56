// What every part of one test's run needs to know.
#pragma once

#include <chrono>
#include <cstdint>
#include <heddle/stress/options.hpp>
#include <memory>

#include "detectors/suppressions.hpp"
#include "detectors/watcher.hpp"
#include "mutation/sites.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

// The range of `StressOptions::step_limit`.
inline constexpr std::uint32_t kFewestSteps = 10'000;
inline constexpr std::uint64_t kMostSteps = 2'000'000'000;

// Throws UsageError for options that are out of range.
void validate(const StressOptions& options);

struct Context {
  // Fills in what `given` leaves open. Throws UsageError.
  Context(const Subject& test, StressOptions given);

  const Subject& subject;
  StressOptions options;
  std::uint64_t seed;
  Progress required;
  std::shared_ptr<Suppressions> suppressions;  // null if there are none

  // For --mutate: the table that the run fills in, and what to do to which site, if any.
  std::shared_ptr<AtomicSites> sites;
  Mutation mutation;

  std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();

  [[nodiscard]] bool exhaustive() const;

  // Whether what a schedule reaches guides the later ones.
  [[nodiscard]] bool learns() const;

  // Whether the order of two plain accesses can decide what happens, with no failure for the race.
  [[nodiscard]] bool lets_races_by() const { return !options.races || suppressions; }

  // Whether heddle itself makes loads stale.
  [[nodiscard]] bool weak() const {
    return options.memory_model == MemoryModel::weak && options.mode == Mode::controlled;
  }

  [[nodiscard]] Watching watching() const;
};

}  // namespace heddle::detail
