// Makes linearizable histories by running simulated threads against a Reference, and spoils them.
// The benchmarks use it too.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <heddle/histories/history.hpp>

namespace heddle::testing {

struct Workload {
  std::string model = {};
  // Drawn evenly, so a name that is listed twice is twice as likely. "list-txn" is a txn of reads
  // and appends.
  std::vector<std::string> operations = {};
  std::size_t count = 10;
  unsigned threads = 3;
  // How many keys and values there are. With 0, each value added or key inserted is new.
  unsigned keys = 0;
  unsigned values = 0;
  // Spreads keys and values over all 64 bits.
  bool sparse = false;
  // The chance that an operation stays pending, having taken effect or not.
  double pending = 0;
  // How many events share one tick of the clock.
  unsigned coarseness = 1;
  // Now and then a thread sleeps through about this many events, as a descheduled one does.
  unsigned stall = 0;
  std::optional<std::size_t> capacity = std::nullopt;
  std::uint64_t seed = 1;
  // How many independent registers, counters or mutexes there are; 0 for one with no key.
  unsigned objects = 0;
  // The operations that return no result, beside those that never do.
  std::vector<std::string> silent = {};
};

History generate(const Workload& workload);

// Gives one operation another result, or swaps the results of two. It may still be linearizable.
void perturb(History& history, std::uint64_t seed);

// Adds, near the end, a wrong result that no order can excuse. Returns its operation's index.
std::size_t plant_fault(History& history);

}  // namespace heddle::testing
