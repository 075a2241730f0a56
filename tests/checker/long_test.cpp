// Histories too long for brute force: passes are verified by their linearizations, and failures are
// planted. Work limits, not clocks, hold each to about linear time.
#include <numeric>

#include <heddle/checker/models.hpp>
#include <heddle/histories/read.hpp>

#include "checker/support/reference.hpp"
#include "checker/support/script.hpp"
#include "checker/support/workload.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using Names = std::vector<std::string>;

std::vector<Workload> workloads() {
  const Names ordered = {"insert", "insert", "erase", "erase", "find", "predecessor", "range"};
  const Names ends = {"push_back", "push_front", "pop_back", "pop_front"};
  std::vector<Workload> all = {
      {.model = "queue", .operations = {"enqueue", "dequeue"}, .threads = 500, .pending = 0.01},
      {.model = "queue",
       .operations = {"enqueue", "dequeue", "peek"},
       .threads = 500,
       .sparse = true},
      {.model = "queue", .operations = {"enqueue", "dequeue"}, .threads = 8, .coarseness = 4},
      {.model = "queue", .operations = {"enqueue", "dequeue"}, .threads = 8, .capacity = 16},
      {.model = "stack", .operations = {"push", "pop", "peek"}, .threads = 500, .stall = 5000},
      {.model = "stack", .operations = {"push", "pop"}, .threads = 8, .pending = 0.002},
      {.model = "stack", .operations = {"push", "pop"}, .threads = 8, .coarseness = 4},
      {.model = "priority-queue", .operations = {"push", "pop", "peek"}, .threads = 500},
      {.model = "priority-queue", .operations = {"push", "pop"}, .threads = 8, .pending = 0.002},
      {.model = "queue", .operations = {"enqueue", "dequeue"}, .threads = 8, .values = 5},
      {.model = "stack", .operations = {"push", "pop"}, .threads = 8, .values = 1000},
      {.model = "stack", .operations = {"push", "pop"}, .threads = 24, .pending = 0.002},
      {.model = "deque", .operations = ends, .threads = 8},
      {.model = "set", .operations = {"insert", "erase", "contains"}, .threads = 500, .keys = 3},
      {.model = "map", .operations = {"insert", "erase", "find"}, .threads = 16, .keys = 2},
      {.model = "map", .operations = ordered, .threads = 8, .keys = 300, .pending = 0.002},
      {.model = "map", .operations = ordered, .threads = 8, .keys = 20, .stall = 10'000},
      {.model = "map", .operations = ordered, .threads = 8, .keys = 20, .coarseness = 4},
      {.model = "register", .operations = {"read", "write"}, .threads = 500, .pending = 0.01},
      {.model = "register",
       .operations = {"read", "write", "cas"},
       .threads = 8,
       .values = 5,
       .pending = 0.005},
  };
  for (Workload& workload : all) workload.count = 30'000;
  return all;
}

TEST_CASE("long histories pass with a true order, and a planted fault comes back small") {
  int number = 0;
  for (const Workload& workload : workloads()) {
    INFO("workload " << number++ << ", a " << workload.model);
    History history = generate(workload);
    Checker checker(Model::of(history),
                    {.work_limit = 50'000'000, .jobs = 2, .linearization = true});
    CheckResult result = checker.check(history);
    CHECK(to_string(result.verdict) == "linearizable");
    CHECK(is_linearization(history, result.linearization));

    const std::size_t fault = plant_fault(history);
    result = checker.check(history);
    INFO(result.explanation);
    REQUIRE(to_string(result.verdict) == "not-linearizable");
    REQUIRE(result.witness.size() <= 10);
    // In a container that is not empty, the planted removal after the fault is wrong too.
    CHECK(result.witness.back() >= fault);
    CHECK(!brute_force(only(history, result.witness)));
  }
}

// Each of these is beyond the plain searches, so that its own method has to decide it.
TEST_CASE("histories with coarse clocks, bounds, many threads or many time-outs are decided") {
  const Names queue = {"enqueue", "dequeue"};
  const Names cas = {"read", "write", "cas"};
  const Names kv = {"get", "get", "get", "put", "append", "append", "append"};
  const Names filling = {"enqueue", "enqueue", "enqueue", "dequeue", "dequeue"};
  const std::vector<Workload> all = {
      {.model = "register",
       .operations = {"read", "write"},
       .threads = 24,
       .coarseness = 60,
       .objects = 2},
      {.model = "queue", .operations = queue, .threads = 4, .coarseness = 40},
      {.model = "queue", .operations = filling, .threads = 8, .stall = 40, .capacity = 32},
      {.model = "stack", .operations = {"push", "pop"}, .threads = 8, .coarseness = 40},
      {.model = "multi-register", .operations = {"txn"}, .threads = 30, .keys = 8, .pending = 0.05},
      {.model = "multi-register",
       .operations = {"list-txn"},
       .threads = 30,
       .keys = 40,
       .pending = 0.05},
      {.model = "kv", .operations = kv, .threads = 30, .keys = 1, .sparse = true, .pending = 0.05},
      {.model = "counter", .operations = {"add", "add", "read"}, .threads = 32, .silent = {"add"}},
      {.model = "register", .operations = cas, .threads = 30, .values = 5, .pending = 0.05},
      {.model = "bag", .operations = {"enqueue", "dequeue", "peek"}, .threads = 500}};
  int number = 0;
  for (Workload workload : all) {
    INFO("workload " << number++ << ", a " << workload.model);
    workload.count = 2000;
    const History history = generate(workload);
    const CheckResult result =
        check(history, Model::of(history), {.work_limit = 20'000'000, .linearization = true});
    CHECK(to_string(result.verdict) == "linearizable");
    CHECK(is_linearization(history, result.linearization));
  }
}

TEST_CASE("plain faults are found behind time-outs, and come back small") {
  const auto witness_of = [](Workload workload, const char* name, const std::vector<Value>& args,
                             const Value& result) {
    workload.count = 2000;
    workload.threads = 10;
    workload.pending = 0.05;
    History history = generate(workload);
    const std::size_t fault = history.add(9999, name, args, result, 9000, 9001);
    const CheckResult found = check(history, Model::of(history), {.work_limit = 20'000'000});
    CHECK(found.culprit == fault);
    return found.witness.size();
  };
  CHECK(witness_of({"register", {"read", "write", "cas"}, 0, 0, 0, 5}, "read", {}, 99) <= 2);
  CHECK(witness_of({.model = "counter", .operations = {"add", "read"}, .silent = {"add"}}, "read",
                   {}, 9) <= 6);
  const Value unwritten = Value::array({Value::array({"read", 1, nullptr})});
  CHECK(witness_of({"multi-register", {"txn"}, 0, 0, 8}, "txn", {unwritten}, unwritten) <= 10);
}

TEST_CASE("a mutex that is always handed over has a short witness") {
  const bool surplus = GENERATE(false, true);  // one release too many, or one too few
  History history("mutex");
  history.add(0, "acquire", {}, {}, 0, 1);
  for (std::uint32_t turn = 1; turn < 100; ++turn) {
    const Time now = Time{turn} * 10;
    history.add(turn % 3, "acquire", {}, {}, now - 6, now + 1);
    if (turn == 90 && surplus) history.add(9, "release", {}, {}, now, now + 6);
    if (turn != 90 || surplus) history.add((turn - 1) % 3, "release", {}, {}, now, now + 6);
  }
  history.add(0, "release", {}, {}, 1000, 1001);
  const CheckResult result = check(history, models::Mutex{});
  CHECK(result.witness.size() <= 6);
  CHECK(!brute_force(only(history, result.witness)));
}

TEST_CASE("of two long values, the explanation shows where they differ") {
  const auto contrast = [](const Value& written, const Value& read) {
    const std::string text =
        check(script({{0, 0, 1, "write", {written}}, {0, 2, 3, "read", {}, read}}),
              models::Register{})
            .explanation;
    return text.substr(0, text.find(" By then"));
  };
  std::vector<int> numbers(60);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::vector<int> changed = numbers;
  changed[31] = 7;
  CHECK(contrast(numbers, changed).ends_with(" Item [31] is 7 in place of 31."));
  changed = numbers;
  changed.erase(changed.begin() + 31);
  CHECK(contrast(numbers, changed).ends_with(" 31 is missing."));
  const std::string dots(50, '.');
  CHECK(contrast(dots + "old", dots + "new")
            .ends_with(" After 50 bytes it has `new` in place of `old`."));

  const History appends = script({{0, 0, 1, "append", {"k", "a"}},
                                  {0, 2, 3, "append", {"k", "b"}},
                                  {0, 4, 5, "get", {"k"}, "b"}});
  CHECK(check(appends, models::Kv{})
            .explanation.ends_with(R"( "a", appended on line 2, is missing.)"));

  const auto txn = [](std::uint32_t thread, Time call, const char* verb, const Value& value) {
    return Line{thread, call, call + 1, "txn", {Value::array({verb, "k", value})}};
  };
  const History forked =
      script({txn(0, 0, "append", 1), txn(1, 0, "append", 2), txn(2, 0, "append", 3),
              txn(3, 0, "r", Value::array({1, 2})), txn(3, 2, "r", Value::array({2, 1, 3}))});
  CHECK(
      check(forked, models::MultiRegister{})
          .explanation.ends_with(R"( Item [0] of the list under "k" is 2, where line 5 read 1.)"));

  // With many adds pending, the results that were possible are too many to list.
  History set;
  for (const int number : numbers) {
    set.add(static_cast<std::uint32_t>(number), "add", {number}, {}, 0,
            number == 31 ? std::optional(1) : pending);
  }
  set.add(99, "read", {}, changed, 2, 3);
  CHECK(check(set, models::Set{}).explanation.ends_with(" 31 is missing."));
}

// Forty concurrent txns each write one value to x and y, and then a read finds the two different.
// The values repeat, so the search has to try every subset of them to know that none does that.
History hard_history() {
  const auto both = [](const char* verb, Value x, Value y) {
    return Value::array(
        {Value::array({verb, "x", std::move(x)}), Value::array({verb, "y", std::move(y)})});
  };
  History history;
  for (std::uint32_t i = 0; i < 40; ++i)
    history.add(i, "txn", {both("write", i / 2, i / 2)}, {}, 0, 100);
  history.add(0, "txn", {both("read", 1, 2)}, {}, 101, 102);
  return history;
}

TEST_CASE("a limit gives unknown, and says how far the check got") {
  const History history = hard_history();
  const auto limited = [&](const CheckOptions& options) {
    const CheckResult result = check(history, models::MultiRegister{}, options);
    CHECK(result.verdict == Verdict::unknown);
    return result.explanation;
  };
  CHECK(
      limited({.work_limit = 100'000}) ==
      "The work limit was reached with 40 of 41 operations in order; the search had got as far as "
      "line 42.");
  CHECK(limited({.time_limit = std::chrono::milliseconds(1)}).starts_with("The time limit"));
  CHECK(limited({.memory_limit = 1 << 20}).starts_with("The memory limit"));
  CHECK(limited({.on_progress = [](std::size_t ordered) {
          return ordered != 40;
        }}).starts_with("The check was stopped"));
}

TEST_CASE("a hard partition does not hide an easy failure") {
  History history;
  for (const Operation& op : hard_history()) {
    history.add(op.thread(), "txn", {"a", op.args()[0]}, {}, op.call_time(), op.return_time());
  }
  const Model model = Model::named("multi-register", {{"independent", true}});
  REQUIRE(check(history, model, {.work_limit = 1'000'000}).verdict == Verdict::unknown);
  const Value wrong = Value::array({Value::array({"read", "x", 1})});
  const std::size_t fault = history.add(0, "txn", {"b", wrong}, {}, 103, 104);
  for (const unsigned jobs : {1U, 2U}) {
    CHECK(check(history, model, {.jobs = jobs}).witness == std::vector{fault});
  }
}

TEST_CASE("the failure that is reported does not depend on the number of jobs") {
  History history = generate({"set", {"insert", "erase", "contains"}, 40'000, 8, 500});
  for (std::uint64_t seed = 0; seed < 20; ++seed) perturb(history, seed);
  const CheckResult alone = check(history, models::Set{});
  CHECK(!alone.witness.empty());
  CHECK(check(history, models::Set{}, {.jobs = 4}).witness == alone.witness);
}

TEST_CASE("a failure is put in one sentence and a timeline") {
  const History stale = script({{0, 0, 1, "write", {1}},
                                {0, 2, 3, "write", {2}},
                                {1, 4, 9, "write", {3}},
                                {0, 5, 6, "read", {}, 1}});
  const CheckResult result = check(stale, models::Register{});
  CHECK(result.explanation ==
        "read() on line 5 returned 1, but it could only have returned 2 or 3.");
  CHECK(render_timeline(stale, result) ==
        "  line  thread  operation    time ->\n"
        "     2  0       write(1)     [--]\n"
        "     3  0       write(2)           [--]\n"
        ">    5  0       read() -> 1              [--]\n");

  const auto sentence = [](const Model& model, const std::vector<Line>& lines) {
    return check(script(lines), model).explanation;
  };
  CHECK(
      sentence(
          models::Queue{},
          {{0, 0, 1, "enqueue", {1}}, {0, 2, 3, "enqueue", {2}}, {0, 4, 5, "dequeue", {}, 2}}) ==
      "dequeue() on line 4 returned 2, but among these operations it could only have returned 1.");
  CHECK(sentence(models::Map{}, {{0, 0, 1, "insert", {1, 1}, true},
                                 {0, 2, 3, "range", {0, 9}, Value::array({})}}) ==
        "range(0, 9) on line 3 returned [], but it could only have returned [1].");
  CHECK(sentence(models::Mutex{}, {{0, 0, 1, "acquire"}, {1, 2, 3, "acquire"}}) ==
        "acquire() on line 3 succeeded, but the mutex must have been held.");
  CHECK(sentence(models::Stack{.capacity = 2}, {{0, 0, 1, "push", {1}, false}}) ==
        "push(1) on line 2 was refused, but the stack cannot have been at its capacity of 2.");
}

TEST_CASE("a txn's wrong read is explained, beside the last write") {
  const History history = script({{0, 0, 1, "txn", {Value::array({"w", "x", 2})}},
                                  {0, 2, 3, "txn", {Value::array({"r", "x", 3})}}});
  const CheckResult result = check(history, models::MultiRegister{});
  CHECK(result.witness == std::vector<std::size_t>{0, 1});
  CHECK(result.explanation.starts_with(R"(txn(["r","x",3]) on line 3 is recorded as done, but it )"
                                       R"(could only have returned [["read","x",2]].)"));
}

TEST_CASE("a value that only a failed operation wrote is pointed out") {
  const History history = parse_history(R"({:process 0 :type :invoke :f :write :value 3}
{:process 0 :type :fail :f :write :value 3}
{:process 1 :type :invoke :f :read}
{:process 1 :type :ok :f :read :value 3})");
  CHECK(check(history, Model::of(history)).explanation ==
        "read() on line 3 returned 3, but it could only have returned null. 3 was written only by "
        "write(3) on line 1, which is marked as failed.");
}

}  // namespace
}  // namespace heddle::testing
