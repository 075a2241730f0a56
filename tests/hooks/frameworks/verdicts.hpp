// What the tests of the three frameworks share. Each file defines `SOFT` and `HARD`, which assert
// that two values are equal, `COMPLAIN`, which fails with a message, and `ENSURE` for its own
// checks.
#pragma once

#include <atomic>
#include <heddle/heddle.hpp>
#include <string>
#include <thread>

using Word = std::atomic<long>;

inline heddle::StressResult run(const heddle::AnyTest& test,
                                heddle::Mode mode = heddle::Mode::controlled) {
  const unsigned schedules = mode == heddle::Mode::controlled ? 200 : 2;
  return heddle::stress(
      test, {.seed = 1, .schedules = schedules, .mode = mode, .shrink = false, .jobs = 1});
}

inline void fails_with(const heddle::StressResult& result, const std::string& text) {
  ENSURE(result.kind == "crash", result.report);
  ENSURE(result.message.find(text) != std::string::npos, result.report);
}

// Each call adds, and then tells `check` what it found.
inline heddle::Test<Word> counter(void (*check)(long)) {
  return heddle::Test<Word>("counter", heddle::models::Counter{})
      .op("add", [check](Word& word, long amount) {
        const long before = word.fetch_add(amount, std::memory_order_relaxed);
        check(before);
        return before;
      });
}

inline void check_verdicts() {
  const auto holds = [](long value) {
    SOFT(value > -1, true);
    HARD(value > -1, true);
  };
  const heddle::StressResult sound =
      run(counter(holds).invariant([=](Word& word) { holds(word); }));
  ENSURE(sound.passed(), sound.report);
  ENSURE(sound.report.find("assertions") == std::string::npos, sound.report);

  const auto soft = [](long value) { SOFT(value, -12345); };
  const auto hard = [](long value) { HARD(value, -12345); };
  fails_with(run(counter(soft)), "-12345");
  fails_with(run(counter(hard)), "verdicts.hpp");
  fails_with(run(counter([](long) { COMPLAIN("in plain words"); })), "in plain words");
  fails_with(run(counter(holds).invariant([=](Word& word) { hard(word); })), "-12345");
  fails_with(run(counter(holds).always([=](Word& word) { soft(word); })), "-12345");
  fails_with(run(counter(soft), heddle::Mode::threads), "-12345");

  // One that holds puts threads in no order.
  const heddle::Program racy("racy", [] {
    long data = 0;
    std::atomic<bool> sent = false;
    const std::jthread other([&] {
      if (!sent.load(std::memory_order_relaxed)) return;
      SOFT(1, 1);
      ++data;
    });
    data = 1;
    SOFT(1, 1);
    sent.store(true, std::memory_order_relaxed);
  });
  const heddle::StressResult race = run(racy);
  ENSURE(race.kind == "data-race", race.report);

  // Only in some schedules, and on a thread that the program starts.
  const heddle::Program program("program", [] {
    Word word = 0;
    const std::jthread other([&] { SOFT(word.load(), 0); });
    word = 54321;
  });
  const heddle::StressResult result = run(program);
  fails_with(result, "54321");
  fails_with(heddle::replay(program, result.replay), "54321");
}
