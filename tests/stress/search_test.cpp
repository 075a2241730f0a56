// What a search says that it has covered: exhaustively, and by mutation.
#include <sys/mman.h>

#include <cassert>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;

// With the start of its call, it takes `kSteps` steps.
template <int kSteps>
void steps(Word& word) {
  for (int i = 1; i < kSteps; ++i) ++word;
}

heddle::StressOptions exhaustive(unsigned preemptions) {
  return {.schedules = 100'000, .strategy = "exhaustive", .preemptions = preemptions};
}

struct Tallied {
  Word count = 0;
  Word calls = 0;
  Word setting = 0;
};

long tallied_add(Tallied& t, long amount) {
  ++t.calls;
  long old = t.setting.load();
  while (!t.count.compare_exchange_strong(old, old + amount)) {
  }
  return old;
}
constexpr int kLastLine = __LINE__ - 4;  // that of the CAS

}  // namespace

TEST_CASE("an exhaustive search makes exactly the interleavings that there are") {
  const auto two = threads<Word>({steps<3>, steps<4>});
  const auto whole = passes(two, exhaustive(99));
  CHECK(whole.schedules == 35);  // 7! / (3! 4!)
  CHECK(whole.covered == 1U);
  has(whole.report, "covered everything");
  CHECK(passes(two, exhaustive(0)).schedules == 2);
  CHECK(passes(two, exhaustive(1)).schedules == 2 + 2 + 3);

  const auto three = threads<Word>({steps<2>, steps<3>, steps<3>});
  CHECK(passes(three, exhaustive(99)).schedules == 560);  // 8! / (2! 3! 3!)
  CHECK(passes(three, exhaustive(0)).schedules == 6);
}

TEST_CASE("an exhaustive search finds a fault at its bound and not below") {
  const auto test = threads<Word>({[](Word& word) {
                                     word = 1;
                                     assert(word != 2);
                                   },
                                   [](Word& word) {
                                     if (word == 1) {
                                       word = 2;
                                       word = 3;
                                     }
                                   }});
  passes(test, exhaustive(1));
  fails(test, "crash", exhaustive(2));
}

TEST_CASE("an exhaustive search that is cut short does not pass") {
  heddle::StressOptions options = exhaustive(99);
  options.schedules = 34;
  refused(run(threads<Word>({steps<3>, steps<4>}), options), Verdict::unknown, "budget ran out");
  options.schedules = 35;
  passes(threads<Word>({steps<3>, steps<4>}), options);
}

TEST_CASE("nor does one of code that takes other steps every time") {
  // Globals are rewound, but memory that processes share is not.
  static long& executions = *static_cast<long*>(
      mmap(nullptr, sizeof(long), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  const auto wayward = [](Word& word) {
    if (++executions % 2 == 0) heddle::yield();
    ++word;
  };
  refused(run(threads<Word>({wayward, steps<3>}), exhaustive(2)), Verdict::unknown,
          "different steps");
}

TEST_CASE("--mutate says which non-atomic sites the test notices, and which were never contended") {
  const auto line = [](int number) { return "search_test.cpp:" + std::to_string(number); };
  const auto result = passes(counter(tallied_add), {.mutate = true});
  INFO(result.report);
  REQUIRE(result.mutants->size() == 2);
  CHECK(result.mutants->at(0).site == line(kLastLine - 2));
  CHECK(result.mutants->at(0).kind.empty());
  CHECK(result.mutants->at(1).site == line(kLastLine));
  CHECK(result.mutants->at(1).kind == "not-linearizable");
  CHECK(result.uncontended == std::vector{line(kLastLine - 1)});

  const auto counted =
      counter(tallied_add).invariant([](Tallied& t, const heddle::Inspection& so_far) {
        return t.calls >= static_cast<long>(so_far.returned("add", 0)) * 2;
      });
  CHECK(passes(counted, {.threads = 2, .ops = 1, .mutate = true}).mutants->at(0).kind ==
        "invariant");
}

TEST_CASE("--mutate names the user's line in unoptimised code, and reports a real failure first") {
  const auto result = passes(word_counter(unoptimised_add), {.mutate = true});
  REQUIRE(result.mutants->size() == 1);
  CHECK(result.mutants->at(0).site.starts_with("unoptimised.cpp:"));
  CHECK(!fails(word_counter(lossy_add), "not-linearizable", {.mutate = true}).mutants);
}
