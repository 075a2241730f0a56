// Each strategy against what its theory promises, on programs that are only lists of steps.
#include "strategies/strategies.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/catch.hpp"

namespace {

using namespace heddle::detail;

// A string for each thread, with a letter for each step: '.' starts a call, a small letter loads
// that location, and a capital one is a CAS on it, which flips it between 0 and 1 if it holds what
// the thread saw there last.
using Program = std::vector<std::string>;

// The steps in the order taken, each as its thread's digit and its letter.
using Run = std::string;

Run execute(const Program& program, Strategy& strategy, std::uint64_t seed,
            std::vector<PastStep>& past) {
  std::vector<Thread> threads(program.size() + 1);
  std::uint32_t total = 0;
  for (const std::string& steps : program) total += static_cast<std::uint32_t>(steps.size());
  strategy.begin({seed, static_cast<unsigned>(program.size()), total, past});
  past.clear();
  Run run;
  std::map<std::uintptr_t, std::uint64_t> memory;
  std::vector<std::map<std::uintptr_t, std::uint64_t>> seen(threads.size());
  for (ThreadId last = 0; past.size() < total;) {
    ThreadSet candidates;
    for (ThreadId id = 1; id <= program.size(); ++id) {
      const char letter = program[id - 1][threads[id].position.steps];
      if (letter != '\0') candidates.add(id);
      threads[id].id = id;
      threads[id].caller = static_cast<unsigned char>(letter);
      threads[id].next = letter == '.' ? Step{}
                                       : Step{letter < 'a' ? StepKind::cas : StepKind::load,
                                              static_cast<std::uintptr_t>(letter | 0x20) * 8};
      threads[id].expected = seen[id][threads[id].next.address];
    }
    last = strategy.pick({candidates, last, threads});
    if (!candidates.has(last)) FAIL("it picked a thread that cannot run");
    Thread& thread = threads[last];
    past.push_back({thread.next, last});
    std::uint64_t& word = memory[thread.next.address];
    thread.change = {};
    if (thread.next.kind == StepKind::cas && word == thread.expected)
      thread.change = {thread.next.address, word ^= 1U};
    seen[last][thread.next.address] = word;
    run += {static_cast<char>('0' + last), program[last - 1][threads[last].position.steps++]};
  }
  return run;
}

constexpr int kRuns = 20'000;

// How often each value of `view(run)` comes up.
template <class View>
auto shares(const Program& program, const std::unique_ptr<Strategy>& strategy, View view) {
  std::vector<PastStep> past;
  std::map<decltype(view(Run())), double> result;
  for (std::uint64_t i = 0; i < kRuns; ++i) {
    result[view(execute(program, *strategy, derive(1, i), past))] += 1.0 / kRuns;
  }
  return result;
}

// How often these steps come in this order.
double chance(const Program& program, const std::unique_ptr<Strategy>& strategy,
              const std::vector<const char*>& order) {
  return shares(program, strategy, [&](const Run& run) {
    return std::ranges::is_sorted(order, {}, [&](const char* step) { return run.find(step); });
  })[true];
}

bool near(double value, double wanted) { return std::abs(value - wanted) < 0.15 * wanted; }

const std::string kMany(20, 'z');

}  // namespace

TEST_CASE(
    "every strategy reaches every interleaving of a tiny program, and repeats with its seed") {
  for (const std::string& name : strategy_names()) {
    if (name == kExhaustive) continue;
    INFO(name);
    const auto whole = [](const Run& run) { return run; };
    const auto seen = shares({".X", ".XY"}, make_strategy(name), whole);
    CHECK(seen.size() == 10);
    CHECK(seen == shares({".X", ".XY"}, make_strategy(name), whole));
  }
}

TEST_CASE("uniform choice halves the chance with each step that a thread must wait") {
  CHECK(near(chance({"zzzX", "X"}, make_uniform_strategy(), {"1X", "2X"}), 1.0 / 16));
}

TEST_CASE("varied run lengths let a thread get far ahead") {
  CHECK(chance({kMany + "X", "X"}, make_uniform_strategy(), {"1X", "2X"}) == 0);
  CHECK(chance({kMany + "X", "X"}, make_random_strategy(), {"1X", "2X"}) > 0.03);
}

TEST_CASE("PCT finds a fault of depth d with a chance of at least 1 / (n k^(d-1))") {
  const Program program = {"zzzzzzABzz", "zzzzCzzDzz", "zzzz"};
  const double n = 3;
  const double k = 24;
  CHECK(chance(program, make_pct_strategy(1), {"2D", "1A"}) >= 1 / n);
  CHECK(chance(program, make_pct_strategy(1), {"1A", "2C", "1B"}) == 0);
  CHECK(chance(program, make_pct_strategy(2), {"1A", "2C", "1B"}) >= 1 / (n * k));
  CHECK(chance(program, make_pct_strategy(2), {"1A", "2C", "1B", "2D"}) == 0);
  CHECK(chance(program, make_pct_strategy(3), {"1A", "2C", "1B", "2D"}) >= 1 / (n * k * k));
}

TEST_CASE("under POS, a step waits out m unrelated ones with a chance of 1 / (m + 1)") {
  CHECK(near(chance({kMany + "X", "X"}, make_pos_strategy(), {"1X", "2X"}), 1.0 / 22));
  // Each step that races with it gives it a new priority, and so an even chance.
  CHECK(near(chance({"XXXY", "x"}, make_pos_strategy(), {"1Y", "2x"}), 1.0 / 16));
}

TEST_CASE("SURW makes all orders of the accesses to a contended location equally likely") {
  const auto orders = shares({"zzzzXXzX", "XyX", "wX"}, make_surw_strategy(), [](const Run& run) {
    std::string order;
    for (std::size_t i = 1; i < run.size(); i += 2) {
      if (run[i] == 'X') order += run[i - 1];
    }
    return order;
  });
  REQUIRE(orders.size() == 60);  // 6! / (3! 2! 1!)
  for (const auto& [order, share] : orders) CHECK(std::abs(share * 60 - 1) < 0.25);
}

TEST_CASE("a stall before a CAS lasts through whole calls, however long the path to it") {
  const Program program = {"." + kMany + kMany + "xX", ".yyyyY.yyyyY.yyyyW"};
  const std::vector<const char*> order = {"1x", "2Y", "2W", "1X"};
  const double stalled = chance(program, make_stall_strategy(), order);
  CHECK(stalled > 0.75 * chance({".zzxX", program[1]}, make_stall_strategy(), order));
  CHECK(stalled > 3 * chance(program, make_pct_strategy(), order));
}

TEST_CASE("an ambush ends at the write that it waits for, however many calls come first") {
  std::string unrelated;
  for (int call = 0; call < 12; ++call) unrelated += ".Y";
  const Program program = {".vx", unrelated + ".Xw" + unrelated};
  const std::vector<const char*> order = {"1v", "2X", "1x", "2w"};
  const double sprung = chance(program, make_ambush_strategy(), order);
  CHECK(sprung > 0.01);
  CHECK(sprung > 10 * chance(program, make_stall_strategy(), order));
  CHECK(sprung > 5 * chance(program, make_random_strategy(), order));
}

TEST_CASE("the default lets a CAS go on just as the value that it expects comes back") {
  const Program program = {".xX", ".yyyyxX.yyyyxXwxX"};
  const auto at_once = [&](const char* strategy) {
    return shares(program, make_strategy(strategy), [](const Run& run) {
      return run.find("1x") < run.find("2X") && run.find("2X1X2w") != Run::npos;
    })[true];
  };
  const double trapped = at_once("mixed");
  CHECK(trapped > 0.1);
  for (const char* other : {"ambush", "stall", "surw", "pct", "pos", "random", "uniform"}) {
    INFO(other);
    CHECK(trapped > 2 * at_once(other));
  }
}
