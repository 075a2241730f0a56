// `prove` on structures: the scenarios, the orders of calls, and the memory orders that are needed.
#include <rapidcheck.h>

#include <cassert>
#include <string_view>
#include <thread>

#include "ring.hpp"
#include "support.hpp"
#include "support/catch.hpp"

using namespace support;
using enum std::memory_order;
using heddle::MemoryModel;

namespace {

heddle::StressOptions proving(unsigned threads = 2, unsigned ops = 2) {
  return {.schedules = 1'000'000, .threads = threads, .ops = ops, .prove = true};
}

// A register that keeps two copies, and uses them as it is told.
struct Copies {
  std::array<Word, 2> cells{};
};
using Cells = std::string_view;  // as in "ab"

Word& cell_of(Copies& state, char cell) { return state.cells.at(cell == 'a' ? 0 : 1); }

heddle::Test<Copies> copies(Cells written, const std::array<Cells, 2>& read) {
  const auto reading = [](Cells cells) {
    return [cells](Copies& state) {
      long largest = 0;
      for (const char cell : cells) largest = std::max(largest, cell_of(state, cell).load());
      return largest;
    };
  };
  return heddle::Test<Copies>("copies", heddle::models::Register{.initial = 0})
      .op("write",
          [written](Copies& state, long value) {
            for (const char cell : written) cell_of(state, cell) = value;
          })
      .op("read", [first = reading(read[0]), second = reading(read[1])](Copies& state) {
        thread_local bool again = false;
        return std::exchange(again, true) ? second(state) : first(state);
      });
}

struct BitSet {
  bool insert(long key) { return (bits.fetch_or(1L << key) >> key & 1) == 0; }
  bool erase(long key) { return (bits.fetch_and(~(1L << key)) >> key & 1) != 0; }
  [[nodiscard]] bool contains(long key) const { return (bits >> key & 1) != 0; }
  Word bits = 0;
};

const StressResult::NeededOrder& line_of(const StressResult& result, int line) {
  const auto found = std::ranges::find_if(result.orders.value(), [&](const auto& entry) {
    return entry.site.ends_with(':' + std::to_string(line));
  });
  REQUIRE(found != result.orders->end());
  return *found;
}

}  // namespace

TEST_CASE("a proof judges the orders of calls that it did not run") {
  // The read shares nothing with the write, so there is one execution, and it runs the read first.
  const heddle::Scenario scenario{.threads = {{{"read"}}, {{"write", {1}}}}};
  const StressResult result =
      fails(copies("a", {"b", "b"}).scenario(scenario), "not-linearizable", proving());
  CHECK(result.executions == 1U);
  CHECK(passes(copies("a", {"a", "a"}).scenario(scenario), proving()).executions == 2U);
}

TEST_CASE("its verdict on a scenario is that of trying every schedule") {
  std::array<int, 2> verdicts{};
  REQUIRE(rc::check([&] {
    const auto cells = rc::gen::element<const char*>("a", "b", "ab", "ba");
    heddle::Scenario scenario{.threads = {{{"write", {1}}}, {{"read"}, {"read"}}}};
    if (*rc::gen::element(false, true)) scenario.threads[0].push_back({"write", {2}});
    if (*rc::gen::element(false, true)) std::swap(scenario.threads[0], scenario.threads[1]);
    const auto test = copies(*cells, {*cells, *cells}).scenario(scenario);

    const StressResult all =
        run(test,
            {.schedules = 1'000'000, .strategy = "exhaustive", .preemptions = 20, .shrink = false});
    heddle::StressOptions options = proving();
    options.shrink = false;
    options.memory_model = *rc::gen::element(MemoryModel::sc, MemoryModel::weak);
    const StressResult proof = run(test, options);
    RC_LOG(proof.report);
    RC_ASSERT(proof.kind == all.kind);
    RC_ASSERT(proof.proved == all.passed());
    ++verdicts.at(proof.proved ? 1 : 0);
  }));
  CHECK(std::ranges::min(verdicts) > 0);
}

TEST_CASE("scenarios that only rename threads or keys come once") {
  auto test = heddle::Test<BitSet>("bits", heddle::models::Set{})
                  .op("insert", &BitSet::insert)
                  .op("erase", &BitSet::erase)
                  .op("contains", &BitSet::contains);
  // After n keys, one key has 2n + 1 places, and two have 3, 13 or 31. So 3 operations give
  // 3 * (1 + 3 + 5) scenarios of one call, and (9 * 47 + 27) / 2 of two.
  has(passes(test, proving(2, 1)).claim, "252 scenarios of up to 2 threads x 1 call");

  heddle::StressOptions hasty = proving();
  hasty.schedules = 700;
  const StressResult result = run(test, hasty);
  CHECK(result.verdict == Verdict::unknown);
  CHECK(!result.proved);
  has(result.report, "sizes finished (threads x calls): 1 x 1, 1 x 2\n");

  const auto make = [] { return std::make_unique<BitSet>(); };
  test.variant("second", make).variant("third", make).sampled_only();
  const StressResult some = passes(test, proving(2, 1));
  has(some.claim, "504 scenarios of up to 2 threads x 1 call on 2 of 3 variants");
  has(some.report, "not proved: the variants \"third\"");
}

TEST_CASE("release and acquire are proved linearizable, and no more") {
  CHECK(passes(ring(release), proving()).proved);
  const StressResult weak = fails(ring(relaxed), "not-linearizable", proving());
  CHECK(weak.stale_reads == 1);

  heddle::StressOptions sequential = proving();
  sequential.memory_model = MemoryModel::sc;
  CHECK(passes(ring(relaxed), sequential).proved);
  fails(ring(release).claim(heddle::Consistency::sequential), "not-linearizable", proving());
}

TEST_CASE("the first failure is the same on any number of jobs") {
  heddle::StressOptions options = proving(3, 2);
  options.shrink = false;
  const StressResult one = run(word_counter(lossy_add), options);
  options.jobs = 3;
  const StressResult three = run(word_counter(lossy_add), options);
  CHECK(one.kind == "not-linearizable");
  CHECK(three.executions == one.executions);
  CHECK(three.replay == one.replay);
}

TEST_CASE("it finds the orders that are needed, alone and together") {
  constexpr int kLine = __LINE__;
  const heddle::Program program("passing", [] {
    Word flag = 0;
    long data = 0;
    std::thread receiver([&] {
      if (flag.load() != 0) assert(data == 1);
    });
    data = 1;
    std::atomic_thread_fence(seq_cst);
    flag.store(1);
    receiver.join();
  });
  heddle::StressOptions options = proving();
  options.mutate = true;
  const StressResult result = passes(program, options);
  INFO(result.report);
  has(result.report, "only for the sizes proved");

  const auto& load = line_of(result, kLine + 5);
  CHECK(load.weakest == "acquire");
  REQUIRE(load.weaker.size() == 1);
  CHECK(load.weaker[0].kind == "data-race");

  // Either of these two can release, but one has to.
  const auto& fence = line_of(result, kLine + 8);
  const auto& store = line_of(result, kLine + 9);
  CHECK(fence.weakest == "relaxed");
  CHECK(store.weakest == "relaxed");
  CHECK(fence.together == "relaxed");
  CHECK(store.together == "release");
}

TEST_CASE("a proof gives a map's compare_and_set values with which it succeeds") {
  // Right but for two calls that both succeed, which must expect the same value under one key.
  struct Table {
    bool insert(int key, int value) {
      int absent = 0;
      return at(key).compare_exchange_strong(absent, value);
    }
    bool compare_and_set(int key, int expected, int value, bool atomically) {
      if (atomically) return at(key).compare_exchange_strong(expected, value);
      return at(key).load() == expected && at(key).exchange(value) != 0;
    }
    std::atomic<int>& at(int key) { return values.at(static_cast<std::size_t>(key)); }
    std::array<std::atomic<int>, 8> values{};
  };
  const auto prove = [](bool atomically) {
    heddle::Test<Table> test("table", heddle::models::Map{});
    test.op("insert", &Table::insert)
        .op("compare_and_set", [atomically](Table& table, int key, int expected, int value) {
          return table.compare_and_set(key, expected, value, atomically);
        });
    return run(test, proving(2, 1));
  };
  CHECK(prove(true).proved);
  CHECK(prove(false).kind == "not-linearizable");
}
