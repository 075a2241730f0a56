// The quick look at short histories, against the checker.
#include "judge/first_try.hpp"

#include <rapidcheck.h>

#include <heddle/checker/check.hpp>
#include <heddle/heddle.hpp>

#include "judge/results.hpp"
#include "support/catch.hpp"

namespace {

using namespace heddle;
using namespace heddle::detail;

struct Nothing {};

AnyTest test_of(const Model& model) {
  Test<Nothing> test("test", model);
  for (const Signature& signature : model.operations()) {
    if (signature.parameters.empty()) {
      test.op(signature.name, [](Nothing&) { return Value(); });
    } else {
      test.op(signature.name, [](Nothing&, std::int64_t) { return true; });
    }
  }
  return test;
}

template <class T>
T any_below(T bound) {
  return *rc::gen::resize(100, rc::gen::inRange(T{0}, bound));
}

struct Trial {
  Plan plan;
  std::vector<CallRecord> records;
  History history;
};

// Three threads take turns at random to call and return. Results are drawn from few values, so that
// both verdicts are common.
Trial any_trial(const Subject& subject) {
  Trial trial;
  std::array<std::optional<std::size_t>, 3> open;
  const std::uint64_t events = any_below<std::uint64_t>(14);
  for (std::uint64_t time = 1; time <= events; ++time) {
    const ThreadId thread = any_below(3U);
    if (const std::optional<std::size_t> call = std::exchange(open[thread], std::nullopt)) {
      trial.records[*call].returned = time;
      continue;
    }
    open[thread] = trial.records.size();
    const std::size_t operation = any_below(subject.operations.size());
    const bool adds = !subject.operations[operation].roles.empty();
    const std::uint64_t value = any_below(3U);
    trial.plan.calls.push_back(
        {0, Part::parallel, thread, operation,
         adds ? std::vector<Value>{1 + any_below(2)} : std::vector<Value>{}});
    trial.records.push_back(adds ? CallRecord{time, 0, kBoolean, any_below(8U) != 0 ? 1U : 0U}
                                 : CallRecord{time, 0, value == 0 ? kNull : kSigned, value});
  }
  for (std::size_t i = 0; i < trial.records.size(); ++i) {
    CallRecord& record = trial.records[i];
    const PlannedCall& call = trial.plan.calls[i];
    const bool done = record.returned != 0;
    const Value result = record.form == kBoolean  ? Value(record.result != 0)
                         : record.form == kSigned ? Value(record.result)
                                                  : Value();
    if (!done) record = {record.called};
    trial.history.add(call.thread, subject.operations[call.operation].name(), call.args,
                      done ? std::optional(result) : std::nullopt, static_cast<Time>(record.called),
                      done ? std::optional(static_cast<Time>(record.returned)) : std::nullopt);
  }
  return trial;
}

}  // namespace

TEST_CASE("the first try passes nearly all legal short histories, and no others") {
  const Model model = GENERATE(Model(models::Queue{}), Model(models::Queue{.capacity = 1}),
                               Model(models::Stack{}), Model(models::Stack{.capacity = 2}),
                               Model(models::Deque{}), Model(models::Deque{.capacity = 2}));
  const AnyTest test = test_of(model);
  const Subject subject(definition_of(test));
  FirstTry first_try(subject);
  int legal = 0;
  int illegal = 0;
  int passed = 0;
  const bool sound = rc::check([&] {
    for (int i = 0; i < 50; ++i) {
      const Trial trial = any_trial(subject);
      first_try.begin(trial.plan);
      const bool passes = first_try.passes(trial.records);
      const bool is_legal = check(trial.history, model).verdict == Verdict::linearizable;
      RC_ASSERT(is_legal || !passes);
      (is_legal ? legal : illegal) += 1;
      passed += passes ? 1 : 0;
    }
  });
  REQUIRE(sound);
  CHECK(illegal > 500);
  CHECK(passed > legal * 99 / 100);
}

TEST_CASE("the first try leaves other models alone") {
  const AnyTest test = test_of(models::PriorityQueue{});
  const Subject subject(definition_of(test));
  FirstTry first_try(subject);
  first_try.begin({});
  CHECK(!first_try.passes({}));
}
