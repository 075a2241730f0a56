// What the failure page is made from. page/browser_test.py tests the page itself.
#include <numeric>
#include <set>

#include <heddle/checker/models.hpp>
#include <heddle/checker/page.hpp>
#include <heddle/histories/write.hpp>

#include "checker/support/reference.hpp"
#include "checker/support/script.hpp"
#include "checker/support/workload.hpp"
#include "page/furthest.hpp"
#include "page/states.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using Indices = std::vector<std::size_t>;

// Whether the operations of `scope` that returned before `end` can be ordered, with the help of any
// that were then still running.
bool can_reach(const History& history, const Indices& scope, Time end) {
  Indices done, running;
  for (const std::size_t i : scope) {
    if (history[i].call_time() < end)
      (history[i].return_time() < end ? done : running).push_back(i);
  }
  for (unsigned subset = 0; subset < 1U << running.size(); ++subset) {
    Indices chosen = done;
    for (std::size_t i = 0; i < running.size(); ++i) {
      if ((subset >> i & 1) != 0) chosen.push_back(running[i]);
    }
    if (brute_force(only(history, chosen))) return true;
  }
  return false;
}

// Nothing that is left out may have to come before anything that is in.
void require_legal_start(const History& history, const Indices& scope, const Indices& order) {
  Indices sorted = order;
  std::sort(sorted.begin(), sorted.end());
  Indices renumbered;
  for (const std::size_t i : order) {
    renumbered.push_back(
        static_cast<std::size_t>(std::find(sorted.begin(), sorted.end(), i) - sorted.begin()));
  }
  REQUIRE(is_linearization(only(history, sorted), renumbered));
  for (const std::size_t out : scope) {
    if (std::binary_search(sorted.begin(), sorted.end(), out)) continue;
    REQUIRE(std::none_of(order.begin(), order.end(), [&](std::size_t in) {
      return history[out].return_time() < history[in].call_time() ||
             (history[out].thread() == history[in].thread() && out < in);
    }));
  }
}

TEST_CASE("the order that is drawn is legal, and no order gets further") {
  const std::vector<std::pair<std::string, std::vector<std::string>>> mixes = {
      {"register", {"read", "write", "cas"}},
      {"set", {"insert", "erase", "contains"}},
      {"map", {"insert", "erase", "find", "successor", "range"}},
      {"queue", {"enqueue", "dequeue", "peek"}},
      {"queue", {"enqueue", "dequeue"}},
      {"stack", {"push", "pop"}},
      {"stack", {"push", "push", "pop", "peek"}},
      {"priority-queue", {"push", "push", "pop", "peek"}},
      {"priority-queue", {"push", "pop"}},
      {"counter", {"add", "read"}},
      {"kv", {"get", "put", "append"}}};
  int failures = 0;
  for (unsigned seed = 0; seed < 6000; ++seed) {
    const auto& [name, operations] = mixes[seed % mixes.size()];
    Workload workload{name, operations,   10,    3 + seed / 11 % 3,
                      2,    seed % 2 * 3, false, seed % 3 * 0.1};
    workload.coarseness = seed % 5 == 0 ? 4 : 1;
    workload.seed = seed;
    if (operations[1] == "dequeue" && seed % 7 == 0) workload.capacity = 2;
    History history = generate(workload);
    perturb(history, seed);
    perturb(history, seed + 1);
    const Model model = Model::of(history);
    const CheckResult result = check(history, model);
    if (result.verdict != Verdict::not_linearizable) continue;
    ++failures;
    INFO(to_json_lines(history));
    const detail::Furthest found = detail::find_furthest(history, model, result, {});
    Indices scope = found.partition;
    if (scope.empty()) {
      scope.resize(history.size());
      std::iota(scope.begin(), scope.end(), std::size_t{0});
    }
    REQUIRE(found.proven);
    require_legal_start(history, scope, found.order);
    const Time stuck = history[*found.stuck_at].return_time();
    REQUIRE(!can_reach(history, scope, stuck + 1));
    for (const std::size_t i : scope) {
      if (history[i].return_time() >= stuck) continue;
      REQUIRE(std::count(found.order.begin(), found.order.end(), i) == 1);
    }
  }
  CHECK(failures > 1500);
}

// The search alone cannot order so long a history of a stack, so this needs the monitor.
TEST_CASE("the order reaches a fault at the end of a long history") {
  History history = generate({"stack", {"push", "pop", "peek"}, 20'000, 64});
  const std::size_t fault = plant_fault(history);
  const CheckResult result = check(history, models::Stack{});
  const detail::Furthest found = detail::find_furthest(history, models::Stack{}, result, {});
  CHECK(found.order.size() > 19'000);
  CHECK(found.stuck_at == fault);
}

TEST_CASE("a search that is cut short names no first error") {
  History history = generate({"register", {"read", "write", "cas"}, 20'000, 8, 0, 5});
  plant_fault(history);
  const CheckResult result = check(history, models::Register{});
  const CheckOptions no_time{.time_limit = std::chrono::nanoseconds(0)};
  CHECK(detail::find_furthest(history, models::Register{}, result, {}).proven);
  CHECK(!detail::find_furthest(history, models::Register{}, result, no_time).proven);
}

using Calls = std::vector<std::pair<const char*, std::vector<Value>>>;

// As the last call sees it. All are pending, so that no results need be written out.
std::string state_after(const Model& model, const Calls& calls) {
  History history;
  for (const auto& [name, args] : calls) history.add(0, name, args, {}, 0, {});
  detail::States states(history, model);
  for (const Operation& op : history) states.apply(op);
  return states.describe(history[history.size() - 1]);
}

TEST_CASE("each model's state is put into words") {
  using namespace models;
  CHECK(state_after(Register{}, {{"write", {1}}, {"cas", {1, 2}}, {"cas", {1, 3}}}) == "2");
  CHECK(state_after(Counter{.initial = 5}, {{"add", {-7}}}) == "-2");
  CHECK(state_after(Mutex{}, {{"acquire", {}}}) == "held");
  CHECK(state_after(Mutex{}, {{"acquire", {}}, {"release", {}}}) == "free");
  CHECK(state_after(Kv{}, {{"put", {1, "a"}}, {"append", {1, "b"}}}) == R"(key 1 holds "ab")");
  CHECK(state_after(Set{}, {{"insert", {1}}, {"erase", {1}}}) == "key 1 is absent");
  CHECK(state_after(Map{}, {{"insert", {1, 2}}, {"insert", {1, 3}}, {"successor", {0}}}) ==
        "{1: 2}");
  CHECK(state_after(MultiRegister{}, {{"txn", {Value::array({"w", 1, 2})}}}) == "{1: 2}");
  const Calls pushes = {{"push", {2}}, {"push", {3}}, {"push", {1}}, {"pop", {}}};
  CHECK(state_after(Stack{}, pushes) == "bottom [2, 3] top");
  CHECK(state_after(Stack{.capacity = 2}, pushes) == "bottom [2] top");
  CHECK(state_after(PriorityQueue{}, pushes) == "[1, 2]");
  CHECK(state_after(Deque{}, {{"push_back", {1}}, {"push_front", {2}}}) == "front [2, 1] back");
  CHECK(state_after(Model::named("queue", {{"independent", true}}),
                    {{"enqueue", {1, 5}}, {"dequeue", {2}}}) == "key 2: empty");
}

TEST_CASE("a large state is cut short") {
  Calls enqueues, inserts;
  for (int i = 0; i < 100; ++i) {
    enqueues.push_back({"enqueue", {i}});
    inserts.push_back({"insert", {i}});
  }
  inserts.push_back({"successor", {50}});
  CHECK(state_after(models::Queue{}, enqueues) ==
        "front [0, 1, 2, 3, 4, 5, 6, 7, ... 84 more ..., 92, 93, 94, 95, 96, 97, 98, 99] back");
  CHECK(state_after(models::Set{}, inserts) ==
        "{..., 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, ...} (100 keys)");
}

struct LossyLog {
  using State = std::set<Value>;
  State initial() const { return {}; }
  std::vector<Outcome<State>> step(const State& kept, const Call& call) const {
    std::vector<Outcome<State>> next = {{kept}, {kept}};
    next[1].state.insert(call.args[0]);
    return next;
  }
};

struct CountedLog : LossyLog {
  std::string describe(const State& kept) const { return std::to_string(kept.size()) + " kept"; }
};

TEST_CASE("a user's model shows each state that it may be in") {
  CHECK(state_after(LossyLog{}, {{"log", {7}}, {"log", {7}}}) == "[] or [7]");
  CHECK(state_after(CountedLog{}, {{"log", {7}}}) == "0 kept or 1 kept");
}

TEST_CASE("a large drawing keeps the offending node's surroundings") {
  invariants::Drawing drawing;
  for (std::size_t i = 0; i < 5000; ++i) {
    drawing.nodes.push_back(
        {.label = '#' + std::to_string(i), .column = i, .offending = i == 4000});
    drawing.edges.push_back({i, i + 1});  // the last leads nowhere
  }
  for (const auto layout :
       {invariants::Drawing::Layout::tree, invariants::Drawing::Layout::array}) {
    drawing.layout = layout;
    const std::string json = detail::drawing_json(drawing);
    CHECK(json.find("#3800") != std::string::npos);
    CHECK(json.find("#4200") != std::string::npos);
    CHECK(json.find("#3000") == std::string::npos);
  }
}

TEST_CASE("users' text cannot leave the page's data") {
  const History history = script({{0, 0, 1, "read", {}, "</script><!--<b>"}});
  const std::string page =
      render_page(history, models::Register{}, check(history, models::Register{}), "<b>");
  CHECK(page.find("<b>") == std::string::npos);
  CHECK(page.find(R"(\u003c/script>\u003c!--\u003cb>)") != std::string::npos);
}

}  // namespace
}  // namespace heddle::testing
