#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include <heddle/histories/value.hpp>
#include <heddle/stress/options.hpp>

namespace heddle {

struct StressResult {
  enum class Verdict {
    pass,
    fail,
    unknown,  // a limit left something undecided
    error,    // the test or its options are wrong, and nothing was checked
  };

  // The test, with one CAS or read-modify-write made non-atomic.
  struct Mutant {
    std::string site;  // as in "queue.hpp:41"
    std::string kind;  // of the failure that it gave; empty if it went unnoticed
    std::uint64_t schedules = 0;
  };

  // Something that a program's body returned.
  struct Outcome {
    Value value;
    std::uint64_t schedules = 0;
  };

  std::string name;
  Verdict verdict = Verdict::error;
  std::uint64_t seed = 0;

  // What was checked, up to the first failure.
  std::uint64_t schedules = 0;
  std::uint64_t steps = 0;
  std::uint64_t operations_checked = 0;
  std::vector<std::string> unreached_markers;
  std::optional<std::uint64_t> covered;  // scenarios that an exhaustive search went through wholly

  // With `mutate`.
  std::optional<std::vector<Mutant>> mutants;
  std::vector<std::string> uncontended;  // atomic sites that were reached, but never contended

  // The shrunk failure. A path is empty if its file could not be written.
  std::string kind;  // "not-linearizable", "data-race", ...
  std::uint64_t operations = 0;
  std::uint64_t switches = 0;
  std::string replay;
  std::string history;
  std::string signature;  // equal for failures of one kind, at the same lines, in the same calls

  std::string file;                          // what a replay read
  std::optional<std::uint64_t> diverged_at;  // the first step of a replay that did not fit

  std::string message;  // what was wrong, or why there is no verdict
  std::string report;   // all that `heddle stress` prints

  // Of a program that passed, in order. Past 1,000 distinct ones, the rest are only counted.
  std::vector<Outcome> outcomes = {};
  std::uint64_t schedules_unlisted = 0;

  MemoryModel memory_model = MemoryModel::sc;  // that was in force
  std::uint64_t stale_reads = 0;  // that the shrunk failure needs, early stores included

  // With `mutate`: the test with one line's memory order weakened, or its fence dropped.
  struct Weakening {
    Mutant mutant;
    std::string change;  // as in "no acquire"
  };
  std::vector<Weakening> weakenings = {};

  // With `prove`. A shard's pass is no proof; `merge` makes one of them all.
  bool proved = false;
  std::optional<std::uint64_t> executions = std::nullopt;
  std::string claim = {};                     // what holds, for which sizes
  std::vector<std::string> assumptions = {};  // on which it does
  std::string division = {};                  // a digest of how a shard divided the work

  // With `prove` and `mutate`: what one line of atomics needs. Orders are named as in "acq_rel".
  struct NeededOrder {
    struct Weaker {
      std::string order;
      std::string kind;  // of the failure that it gives; empty if that was left undecided
    };
    std::string site;
    bool fence = false;
    std::string written;        // the strongest on the line
    std::string weakest = {};   // with all other lines as written
    std::string together = {};  // with all other lines at their `together`
    std::vector<Weaker> weaker = {};
  };
  std::optional<std::vector<NeededOrder>> orders = std::nullopt;

  // Schedules that ran, but whose histories were not decided. `schedules` does not count them.
  std::uint64_t schedules_unchecked = 0;

  // Of a sampled run with no failure: the lines of the user's code that have atomics on them.
  struct Sites {
    std::uint64_t reached = 0;
    std::uint64_t contended = 0;
    bool growing = false;  // either count rose in the second half of the run
    std::vector<std::string> unreached = {};
  };
  std::optional<Sites> sites = std::nullopt;

  [[nodiscard]] bool passed() const { return verdict == Verdict::pass; }
  explicit operator bool() const { return passed(); }
};

// Prints the report.
std::ostream& operator<<(std::ostream& out, const StressResult& result);

}  // namespace heddle
