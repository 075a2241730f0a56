// What each model allows, on the smallest histories that tell; users' own models; and misuse.
#include <set>

#include <heddle/checker/models.hpp>
#include <heddle/histories/read.hpp>

#include "checker/support/reference.hpp"
#include "checker/support/script.hpp"
#include "checker/support/workload.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

bool passes(const Model& model, const std::vector<Line>& lines) {
  const Verdict verdict = check(script(lines), model).verdict;
  REQUIRE(verdict != Verdict::unknown);
  return verdict == Verdict::linearizable;
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

TEST_CASE("intervals are closed, but a thread keeps its order") {
  const auto stale_read = [](std::uint32_t thread, Time call) {
    return passes(models::Register{},
                  {{0, 0, 5, "write", {1}}, {thread, call, 9, "read", {}, null}});
  };
  CHECK(stale_read(1, 5));
  CHECK(!stale_read(1, 6));
  CHECK(!stale_read(0, 5));
}

TEST_CASE("ties on two threads are not checked key by key") {
  const auto crossed = [](bool seen) {
    return passes(models::Set{}, {{0, 0, 5, "insert", {1}, true},
                                  {0, 5, 9, "contains", {2}, seen},
                                  {1, 0, 5, "insert", {2}, true},
                                  {1, 5, 9, "contains", {1}, false}});
  };
  CHECK(crossed(true));
  CHECK(!crossed(false));

  const auto registers = [](const Value& seen) {
    return passes(Model::named("register", {{"independent", true}}),
                  {{0, 0, 5, "write", {"x", 1}},
                   {0, 5, 9, "read", {"y"}, null},
                   {1, 0, 5, "write", {"y", 1}},
                   {1, 5, 9, "read", {"x"}, seen}});
  };
  CHECK(registers(1));
  CHECK(!registers(null));
}

TEST_CASE("a pending operation takes effect once, after its call, or never") {
  const auto takes = [](Time call, int result) {
    return passes(models::Queue{}, {{0, 0, 1, "enqueue", {1}},
                                    {0, 2, 3, "enqueue", {2}},
                                    {0, 4, 5, "enqueue", {3}},
                                    {1, call, pending, "dequeue"},
                                    {0, 6, 7, "dequeue", {}, result}});
  };
  CHECK(takes(0, 1));
  CHECK(takes(7, 2));
  CHECK(!takes(8, 2));
  CHECK(!takes(0, 3));
}

// 1 must be popped while 2 or 3 is above it, though neither covers the whole of its pop.
TEST_CASE("no test on pairs decides a stack") {
  const std::vector<Line> lines = {{0, 0, 1, "push", {1}}, {0, 4, 9, "pop", {}, 1},
                                   {1, 2, 3, "push", {2}}, {1, 7, 12, "pop", {}, 2},
                                   {2, 5, 6, "push", {3}}, {2, 10, 11, "pop", {}, 3}};
  CHECK(!passes(models::Stack{}, lines));
  for (const int left_out : {0, 2, 4}) {
    std::vector<Line> pair = lines;
    pair.erase(pair.begin() + left_out, pair.begin() + left_out + 2);
    CHECK(passes(models::Stack{}, pair));
  }
}

TEST_CASE("an add is refused only when the container is full") {
  const auto second_add = [](std::optional<std::size_t> capacity, bool added) {
    return passes(models::Queue{.capacity = capacity},
                  {{0, 0, 1, "enqueue", {1}, null}, {0, 2, 3, "enqueue", {2}, added}});
  };
  CHECK(second_add(1, false));
  CHECK(!second_add(1, true));
  CHECK(second_add(2, true));
  CHECK(!second_add(2, false));
  CHECK(!second_add(std::nullopt, false));
}

TEST_CASE("parameters set the start, and Knossos's rule for null") {
  const std::vector<Line> reads_null = {{0, 0, 1, "write", {1}}, {0, 2, 3, "read", {}, null}};
  CHECK(!passes(models::Register{}, reads_null));
  CHECK(passes(models::Register{.null_reads_any = true}, reads_null));
  CHECK(passes(models::Register{.initial = "x"}, {{0, 0, 1, "read", {}, "x"}}));
  CHECK(!passes(models::Register{.initial = "x"}, {{0, 0, 1, "read", {}, null}}));
  CHECK(passes(models::Counter{.initial = -1},
               {{0, 0, 1, "add", {2}, -1}, {0, 2, 3, "read", {}, 1}}));
  CHECK(!passes(models::Counter{.initial = -1}, {{0, 0, 1, "read", {}, 7}}));
  CHECK(Model(models::Queue{.capacity = 2}).parameters() == Parameters{{"capacity", 2}});
  CHECK(Model(models::Register{}).parameters().empty());
}

TEST_CASE("independent objects do not share their values") {
  const auto takes_from = [](const char* key) {
    return passes(Model::named("queue", {{"independent", true}}),
                  {{0, 0, 1, "enqueue", {"a", 1}}, {0, 2, 3, "dequeue", {key}, 1}});
  };
  CHECK(takes_from("a"));
  CHECK(!takes_from("b"));
}

TEST_CASE("a history that does not fit its model is an error, with its line") {
  const auto error = [](const Model& model, const std::vector<Line>& lines) {
    return error_of([&] { check(script(lines), model); });
  };
  CHECK(error(models::Queue{}, {{0, 0, 1, "push", {1}}}) ==
        R"(line 2: the queue model has no operation "push"; it has enqueue, dequeue and peek)");
  CHECK(error(models::Map{}, {{0, 0, 1, "insert", {1}, true}}) ==
        "line 2: insert(1) -> true: in the map model it takes 2 arguments");
  CHECK(error(models::Set{}, {{0, 0, 1, "erase", {1}, 1}}) ==
        "line 2: erase(1) -> 1: the result must be true or false");
  CHECK(error(models::Register{}, {{0, 0, 1, "read"}}) ==
        "line 2: read(): it has returned, but has no result");
  CHECK(error(models::Mutex{}, {{0, 2, 1, "acquire"}}) ==
        "line 2: acquire(): it returns before it is called");
  CHECK(error(models::Mutex{}, {{7, 0, 5, "acquire"}, {7, 4, 6, "release"}}) ==
        "line 3: thread 7 calls release(), which overlaps its acquire() on line 2");
  CHECK(error(models::Mutex{}, {{7, 0, pending, "acquire"}, {7, 4, 6, "release"}})
            .ends_with("a pending operation must be the last of its thread"));
  CHECK(error_of([] { Model::named("set", {{"capacity", 1}}); }) ==
        "the set model takes no capacity");
}

TEST_CASE("the model is inferred only where there is no doubt") {
  CHECK(Model::of(script({{0, 0, 1, "insert", {1, 2}, true}})).name() == "map");
  CHECK(Model::of(script({{0, 0, 1, "add", {1}}, {0, 2, 3, "read", {}, 1}})).name() == "counter");
  CHECK(error_of([] {
          Model::of(script({{0, 0, 1, "push", {1}}}));
        }).starts_with("the model could be stack or priority-queue"));
  CHECK(error_of([] { Model::of(script({{0, 0, 1, "frob"}})); }) ==
        R"(line 2: no built-in model has an operation "frob")");
  CHECK(error_of([] {
          Model::of(script(
              {{0, 0, 1, "read", {}, null}, {0, 2, 3, "add", {1}}, {0, 4, 5, "read", {}, 1}}));
        }) == "line 2: read() -> null: the result must be an integer");
}

TEST_CASE("a plain key-value store works under its usual names") {
  const auto verdict = [](const char* model, const char* get, const char* put, const char* erase,
                          const Value& last) {
    History history = script({{0, 0, 1, put, {"k", 1}, "OK"},
                              {0, 2, 3, "compareAndSet", {"k", 1, "x"}, true},
                              {0, 4, 5, erase, {"k"}},
                              {0, 6, 7, get, {"k"}, last}});
    history.set_model(model);
    return check(history, Model::of(history)).verdict;
  };
  for (const char* model : {"", "kv", "map", "cas-register"}) {
    INFO(model);
    CHECK(verdict(model, "get", "put", "delete", null) == Verdict::linearizable);
    CHECK(verdict(model, "Read", "SET", "remove", null) == Verdict::linearizable);
    CHECK(verdict(model, "get", "put", "delete", "x") == Verdict::not_linearizable);
    CHECK(verdict(model, "get", "put", "delete", "") == Verdict::not_linearizable);
  }
  CHECK(Model::of(script({{0, 0, 1, "get", {"k"}, ""}})).parameters().empty());
}

TEST_CASE("a value that can only be compared is not put in order") {
  const Value half = parse_value("0.5");
  CHECK(passes(models::Queue{}, {{0, 0, 1, "enqueue", {half}}, {0, 2, 3, "dequeue", {}, half}}));
  CHECK(error_of([&] {
          passes(models::PriorityQueue{}, {{0, 0, 1, "push", {half}}});
        }).ends_with("can be put in order"));
  CHECK(passes(models::Set{}, {{0, 0, 1, "insert", {half}, true}}));
  CHECK(error_of([&] {
          passes(models::Set{},
                 {{0, 0, 1, "insert", {half}, true}, {0, 2, 3, "successor", {1}, null}});
        }).ends_with("can be put in order"));
}

// One register for each key, written as a user would.
struct Cells {
  using State = std::optional<std::string>;
  State initial() const { return std::nullopt; }
  Value partition(const Call& call) const { return call.args[0]; }
  Value step(State& text, const Call& call) const {
    if (call.name == "get") return text.value_or("");
    text = (call.name == "put" ? "" : text.value_or("")).append(call.args[1].as_string());
    return nullptr;
  }
};

TEST_CASE("a user's model agrees with brute force") {
  Checker checker(Cells{}, {.linearization = true});
  int failures = 0;
  for (unsigned seed = 0; seed < 3000; ++seed) {
    History history = generate({"kv",
                                {"get", "put", "append"},
                                9,
                                4,
                                2,
                                3,
                                false,
                                seed % 3 * 0.2,
                                1 + seed % 4,
                                0,
                                std::nullopt,
                                seed});
    if (seed % 5 > 1) perturb(history, seed);
    const CheckResult result = checker.check(history);
    const bool passed = result.verdict == Verdict::linearizable;
    REQUIRE(passed == brute_force(history));
    REQUIRE((passed ? is_linearization(history, result.linearization)
                    : !brute_force(only(history, result.witness))));
    failures += passed ? 0 : 1;
  }
  CHECK(failures > 1000);
}

// A bag that may drop what it is given, and whose take() waits for any of its values.
struct LossyBag {
  using State = std::set<Value>;
  State initial() const { return {}; }
  std::string name() const { return "lossy-bag"; }
  std::vector<Signature> operations() const {
    return {{"give", {Role::value}}, {"take", {}, Returns::value}, {"count", {}, Returns::value}};
  }
  std::vector<Outcome<State>> step(const State& bag, const Call& call) const {
    std::vector<Outcome<State>> next;
    if (call.name == "count") return {{bag, bag.size()}};
    if (call.name == "give") next = {{bag}, {bag}}, next[1].state.insert(call.args[0]);
    for (const Value& value : call.name == "take" ? bag : State{}) {
      next.push_back({bag, value});
      next.back().state.erase(value);
    }
    return next;
  }
};

TEST_CASE("a model may have several next states") {
  const auto history = [](int count, int taken) {
    return std::vector<Line>{{0, 0, 1, "give", {1}},
                             {0, 2, 3, "give", {2}},
                             {0, 4, 5, "count", {}, count},
                             {0, 6, 7, "take", {}, taken}};
  };
  CHECK(passes(LossyBag{}, history(1, 1)));
  CHECK(passes(LossyBag{}, history(1, 2)));
  CHECK(!passes(LossyBag{}, history(0, 1)));
  CHECK(check(script(history(2, 3)), LossyBag{}).explanation ==
        "take() on line 5 returned 3, but it could only have returned 1 or 2.");
  CHECK(error_of([] {
          passes(LossyBag{}, {{0, 0, 1, "peek"}});
        }).starts_with("line 2: the lossy-bag"));
}

}  // namespace
}  // namespace heddle::testing
