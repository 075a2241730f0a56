// A test's bound on its live heap.
#include <array>
#include <list>
#include <mutex>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;

TEST_CASE("memory that is freed only with the structure breaks a bound on the live heap") {
  // It keeps its last `most` blocks. Between calls that is all that it holds.
  struct Hoard {
    void add(std::size_t most) {
      const std::lock_guard lock(mutex);
      blocks.emplace_back();
      if (blocks.size() > most) blocks.pop_front();
    }
    std::mutex mutex;
    std::list<std::array<char, 1000>> blocks;
  };
  const auto twice = [](Hoard& hoard) { hoard.add(2); };
  const auto once = [](Hoard& hoard) { hoard.add(1); };
  passes(threads<Hoard>({once, once}).heap_at_most(1500));
  const auto hoards = threads<Hoard>({twice, twice}).heap_at_most(1500);
  const StressResult result = fails(hoards, "leak");
  has(result.message, "and the test allows 1500");
  has(result.report, "2 blocks of 1016 bytes");
  passes(hoards, {.leaks = false});

  // All is given back in the end, so only a look between calls can tell.
  auto passing = heddle::Test<Hoard>("passing", anything());
  passing.op("add", twice)
      .op("clear", [](Hoard& hoard) { hoard.blocks.clear(); })
      .scenario({.threads = {{{"add"}}, {{"add"}}}, .after = {{"clear"}}});
  fails(heddle::Test<Hoard>(passing).heap_at_most([](const Hoard&) { return 1500; }), "leak");
  passes(heddle::Test<Hoard>(passing).heap_at_most(2500));

  // The bound is broken only where the two calls do not overlap.
  const auto by_overlap = [](const Hoard&, const heddle::Inspection& so_far) {
    return so_far.overlapped() == 2 ? 2500 : 1500;
  };
  fails(heddle::Test<Hoard>(passing).heap_at_most(by_overlap), "leak");
}

}  // namespace
