// What the tests of the stress library share.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <heddle/heddle.hpp>
#include <memory>
#include <string>
#include <vector>

namespace support {

using heddle::StressResult;
using Verdict = StressResult::Verdict;

// A folder that is removed when the tests end.
const std::string& scratch();

std::string read_file(const std::string& path);
std::string write_file(const std::string& name, const std::string& text);

// With one seed, one job and 1,000 schedules, unless `options` says otherwise.
StressResult run(const heddle::AnyTest& test, heddle::StressOptions options = {});

StressResult passes(const heddle::AnyTest& test, const heddle::StressOptions& options = {});

// Also requires that the saved failure comes back the same.
StressResult fails(const heddle::AnyTest& test, const std::string& kind,
                   const heddle::StressOptions& options = {});

// Requires this verdict, with `text` in its message.
void refused(const StressResult& result, Verdict verdict, const std::string& text);

// A program's outcomes. Requires that their counts add up to its schedules.
std::vector<heddle::Value> values_of(const StressResult& result);

void has(const std::string& text, const std::string& part);

// Allows any call, for programs that are no data structure.
heddle::Model anything();

// A test in which each function runs once, on a thread of its own, on a fresh `State`.
template <class State>
heddle::Test<State> threads(const std::vector<void (*)(State&)>& bodies) {
  heddle::Test<State> test("threads", anything());
  heddle::Scenario scenario;
  for (const auto body : bodies) {
    const std::string name = "body" + std::to_string(scenario.threads.size() + 1);
    test.op(name, body);
    scenario.threads.push_back({{name}});
  }
  return test.scenario(scenario);
}

// A test of a counter whose `add` is this function.
template <class State>
heddle::Test<State> counter(long (*add)(State&, long)) {
  return heddle::Test<State>("counter", heddle::models::Counter{}).op("add", add);
}

using Word = std::atomic<long>;

long sound_add(Word& word, long amount);
long lossy_add(Word& word, long amount);
heddle::Test<Word> word_counter(long (*add)(Word&, long));

// In unoptimised.cpp.
long unoptimised_lossy_add(Word& word, long amount);
long unoptimised_add(Word& word, long amount);

}  // namespace support

// In uninstrumented.cpp.
long uninstrumented_add(std::atomic<long>& word, long amount);
void uninstrumented_keep(long value);
