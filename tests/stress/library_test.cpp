// The ways to say what a structure should do.
#include <deque>
#include <heddle/stress/rapidcheck.hpp>
#include <mutex>
#include <optional>

#include "support.hpp"
#include "support/catch.hpp"
// After Catch2.
#include <heddle/stress/catch2.hpp>

namespace {

using namespace support;
using heddle::Test;
namespace models = heddle::models;

class Queue {
 public:
  bool push(std::int64_t value) {
    const std::lock_guard lock(mutex_);
    if (values_.size() == 2) return false;
    values_.push_back(value);
    return true;
  }

  std::optional<std::int64_t> pop() {
    const std::lock_guard lock(mutex_);
    if (values_.empty()) return std::nullopt;
    const std::int64_t value = values_.front();
    values_.pop_front();
    return value;
  }

  [[nodiscard]] const std::deque<std::int64_t>& values() const { return values_; }

 private:
  std::mutex mutex_;
  std::deque<std::int64_t> values_;
};

Test<Queue> queue_test(std::size_t capacity) {
  return Test<Queue>("queue", models::Queue{capacity})
      .op("enqueue", &Queue::push)
      .op("dequeue", &Queue::pop);
}

template <long (*kAdd)(Word&, long)>
struct Counter {
  long add(long amount) { return kAdd(word, amount); }
  Word word = 0;
};

struct PlainCounter {
  long add(long amount) { return std::exchange(value, value + amount); }
  friend bool operator==(const PlainCounter&, const PlainCounter&) = default;
  long value = 0;
};

constexpr auto add = [](auto& counter, std::int64_t amount) { return counter.add(amount); };

}  // namespace

TEST_CASE("a failure is shrunk, and its report tells all that is needed") {
  const auto result = fails(word_counter(lossy_add), "not-linearizable", {.threads = 4, .ops = 4});
  CHECK(result.operations == 2);
  CHECK(result.switches == 2);
  for (const char* const part : {"thread 1", "thread 2", "load self -> 0",
                                 "support.cpp:", "not linearizable", "HEDDLE_REPLAY="}) {
    has(result.report, part);
  }
  has(read_file(result.history), R"({"heddle":1,"model":"counter")");
}

TEST_CASE("a class with the same operations can be the model") {
  passes(Test<Counter<sound_add>, PlainCounter>("c").op("add", add));
  fails(Test<Counter<lossy_add>, PlainCounter>("c").op("add", add), "not-linearizable");
  const auto starts_at_one = [] { return std::make_unique<PlainCounter>(PlainCounter{1}); };
  fails(Test<Counter<sound_add>, PlainCounter>("c").make_model(starts_at_one).op("add", add),
        "not-linearizable");
}

TEST_CASE("with no model, the structure run sequentially is its own") {
  passes(Test<Counter<sound_add>>("c").op("add", add));
  fails(Test<Counter<lossy_add>>("c").op("add", add), "not-linearizable");
}

TEST_CASE("a bounded queue may refuse only when it is full") {
  passes(queue_test(2));
  fails(queue_test(3), "not-linearizable");
}

TEST_CASE("the final contents must be where a linearization ends") {
  passes(queue_test(2).contents([](Queue& queue) { return queue.values(); }));
  const auto backwards = [](Queue& queue) {
    return std::vector(queue.values().rbegin(), queue.values().rend());
  };
  has(fails(queue_test(2).contents(backwards), "invariant").message, "final contents");
}

TEST_CASE("an invariant is checked at rest, or between steps") {
  const auto test = [] {
    return threads<Word>({[](Word& word) {
      ++word;
      --word;
    }});
  };
  const auto zero = [](Word& word) { return std::string(word == 0 ? "" : "it is not zero"); };
  passes(test().invariant(zero));
  has(fails(test().always(zero), "invariant").message, "between steps: it is not zero");
  fails(test().invariant([](Word& word) { return word == 1; }), "invariant");
}

TEST_CASE("between steps, an invariant sees each change to what it reads") {
  struct State {
    Word other = 0;
    Word word = 0;
    long plain = 0;
  };
  const auto zero = [](State& s) { return s.word == 0 && s.plain == 0; };
  passes(threads<State>({[](State& s) {
           ++s.other;
           ++s.other;
         }}).always(zero));
  fails(threads<State>({[](State& s) {
          ++s.other;
          ++s.word;
          --s.word;
        }}).always(zero),
        "invariant");
  fails(threads<State>({[](State& s) {
          ++s.other;
          s.plain = 1;
          ++s.other;
          heddle::yield();
          s.plain = 0;
        }}).always(zero),
        "invariant");
  const auto unseen = [](State& s) { return uninstrumented_add(s.word, 0) == 0; };
  fails(threads<State>({[](State& s) {
          ++s.other;
          ++s.word;
          --s.word;
        }}).always(unseen),
        "invariant");
}

TEST_CASE("each invariant has its own footprint, which includes the calls that it counts") {
  struct State {
    Word first = 0;
    Word second = 0;
  };
  const auto blip = threads<State>({[](State& s) {
    ++s.first;
    ++s.second;
    --s.second;
  }});
  // Under each seed, the first schedule must do.
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    for (const int others : {1, 9}) {
      auto test = blip;
      for (int i = 0; i < others; ++i) test.always([](State& s) { return s.first >= 0; });
      fails(test.always([](State& s) { return s.second == 0; }), "invariant",
            {.seed = seed, .schedules = 1});
    }
    const auto counting = Test<State>("counting", anything())
                              .op("a", [](State& s) { ++s.second; })
                              .op("b",
                                  [](State& s) {
                                    ++s.second;
                                    heddle::yield();
                                  })
                              .scenario({.threads = {{{"a"}, {"b"}}}})
                              .always([](State& s, const heddle::Inspection& so_far) {
                                return s.first == 0 && so_far.running("b") == 0;
                              });
    fails(counting, "invariant", {.seed = seed, .schedules = 1});
  }
}

TEST_CASE("what an invariant reads through code with no hooks is checked too") {
  struct State {
    Word seen = 0;
    Word unseen = 0;
  };
  fails(threads<State>({[](State& s) {
          ++s.seen;
          ++s.unseen;
          --s.unseen;
        }}).always([](State& s) { return s.seen >= 0 && uninstrumented_add(s.unseen, 0) == 0; }),
        "invariant");
}

TEST_CASE("an invariant for idle moments is checked between calls, and not within them") {
  const auto test = [](const heddle::Scenario& scenario) {
    return Test<Word>("idle", anything())
        .op("up", [](Word& word) { ++word; })
        .op("down", [](Word& word) { --word; })
        .op("up, and wait",
            [](Word& word) {
              ++word;
              heddle::yield();
            })
        .op("blip",
            [](Word& word) {
              ++word;
              --word;
            })
        .scenario(scenario)
        .when_idle([](Word& word) { return word == 0; });
  };
  passes(test({.threads = {{{"blip"}, {"blip"}}, {{"blip"}}}}));
  has(fails(test({.threads = {{{"up"}, {"down"}}}}), "invariant").message, "between steps");
  fails(test({.threads = {{{"up, and wait"}, {"down"}}}}), "invariant");
}

TEST_CASE("a group of operations stays on one thread") {
  const auto test = [](const char* readers) {
    return Test<Word>("c", models::Counter{})
        .op("add", lossy_add, heddle::OneThread{"writer"})
        .op("read", [](Word& word) { return lossy_add(word, 0); }, heddle::OneThread{readers});
  };
  passes(test("writer"));
  fails(test("reader"), "not-linearizable");
}

TEST_CASE("a fixed scenario is run as it is given") {
  const auto result =
      fails(word_counter(lossy_add).scenario({.before = {{"add", {40}}},
                                              .threads = {{{"add", {1}}}, {{"add", {2}}}},
                                              .after = {{"read"}}}),
            "not-linearizable");
  CHECK(result.operations == 4);
  has(result.report, "add(40) -> 0");
}

TEST_CASE("a scenario can be mixed in with the generated ones") {
  const auto picky = [](Word& word, long amount) {
    return sound_add(word, amount == 700 ? 0 : amount);
  };
  auto test = Test<Word>("c", models::Counter{}).op("add", picky);
  HEDDLE_REQUIRE(test, {.seed = 1, .schedules = 300});
  test.also({.threads = {{{"add", {700}}, {"add", {1}}}, {{"add", {2}}}}});
  has(fails(test, "not-linearizable").report, "add(700)");
  HEDDLE_REQUIRE(test, {.seed = 1, .schedules = 300, .threads = 2});
}

TEST_CASE("RapidCheck can draw the arguments") {
  const auto test = [](long low) {
    const auto picky = [](Word& word, long amount) {
      return sound_add(word, amount == 700 ? 0 : amount);
    };
    return Test<Word>("c", models::Counter{})
        .op("add", picky, heddle::Args{heddle::draw(rc::gen::element(low, 900L))});
  };
  HEDDLE_REQUIRE(test(800), {.seed = 1, .schedules = 300});
  has(fails(test(700), "not-linearizable").report, "add(700)");
}

TEST_CASE("misuse gets a short, clear error") {
  const auto misuse = [](const heddle::AnyTest& test, const char* text,
                         const heddle::StressOptions& options = {}) {
    refused(run(test, options), Verdict::error, text);
  };
  const auto empty = [] { return Test<Queue>("q", models::Queue{}); };
  misuse(empty(), "no operations");
  misuse(empty().op("push", &Queue::push), "no operation \"push\"; it has enqueue");
  misuse(empty().op("enqueue", &Queue::pop), "enqueue takes 1 argument(s)");
  misuse(empty().op("peek", [](Queue&) {}), "peek must return");
  misuse(queue_test(2).op("dequeue", &Queue::pop), "bound twice");
  misuse(queue_test(2).scenario({.threads = {{{"enqueue", {"one"}}}}}), "argument 1 of enqueue");
  misuse(queue_test(2).make([] { return std::unique_ptr<Queue>(); }), "no structure");
  misuse(queue_test(2), "no strategy", {.strategy = "best"});
  misuse(queue_test(2), "--threads", {.threads = 64});
}

TEST_CASE("a bag excuses any order, and nothing else") {
  struct Pile {
    std::mutex mutex;
    std::vector<long> values;
  };
  const auto test = [](bool keeps) {
    return heddle::Test<Pile>("pile", heddle::models::Bag{})
        .op("enqueue",
            [](Pile& pile, long value) {
              const std::scoped_lock lock(pile.mutex);
              pile.values.push_back(value);
            })
        .op("dequeue",
            [keeps](Pile& pile) -> std::optional<long> {
              const std::scoped_lock lock(pile.mutex);
              if (pile.values.empty()) return std::nullopt;
              const long value = pile.values.back();
              if (!keeps) pile.values.pop_back();
              return value;
            })
        .contents([](Pile& pile) { return pile.values; });
  };
  passes(test(false), {.schedules = 256});
  CHECK(run(test(true), {.shrink = false}).verdict == Verdict::fail);
}
