// Holds every monitor and every pruning rule to brute force, on small random histories.
#include <rapidcheck.h>

#include <cstdlib>

#include <heddle/histories/write.hpp>

#include "checker/support/reference.hpp"
#include "checker/support/workload.hpp"
#include "engine.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using detail::Techniques;
using Mixes = std::vector<std::vector<std::string>>;

// The plain search, then each shortcut alone, then all but one, then all.
std::vector<std::pair<std::string, Techniques>> variants() {
  const std::pair<const char*, bool Techniques::*> switches[] = {
      {"monitors", &Techniques::monitors},   {"split", &Techniques::split},
      {"eager", &Techniques::eager},         {"cache", &Techniques::cache},
      {"stubborn", &Techniques::stubborn},   {"twins", &Techniques::twins},
      {"lookahead", &Techniques::lookahead}, {"sweep", &Techniques::sweep},
      {"windows", &Techniques::windows},     {"matching", &Techniques::matching}};
  // These come into play only in long problems, or once the plain search has given up.
  const std::pair<const char*, bool Techniques::*> for_long_ones[] = {
      {"screens", &Techniques::screens},
      {"inference", &Techniques::inference},
      {"thrift", &Techniques::thrift}};
  Techniques searches{.monitors = false};
  for (const auto& [name, member] : for_long_ones) searches.*member = false;
  Techniques plain = searches;
  for (const auto& [name, member] : switches) plain.*member = false;
  std::vector<std::pair<std::string, Techniques>> all = {{"nothing", plain}};
  for (const auto& [name, member] : switches) {
    all.emplace_back(std::string("only ") + name, plain).second.*member = true;
    all.emplace_back(std::string("all but ") + name, Techniques{}).second.*member = false;
  }
  all.emplace_back("linked twins", searches).second.long_from = 0;
  all.back().second.sweep = false;
  searches.depth_first = false;
  all.emplace_back("the sweep", searches);
  all.emplace_back("a narrow sweep", searches).second.beam = 1;
  searches.long_from = 0;
  for (const auto& [name, member] : for_long_ones) {
    all.emplace_back(std::string(name) + " first", searches).second.*member = true;
  }
  all.push_back({"many rounds", {.monitors = false, .effort = 1, .beam = 1}});
  all.push_back({"as if long", {.monitors = false, .depth_first = false, .long_from = 0}});
  all.emplace_back("everything", Techniques{});
  return all;
}

// Sizes do not grow with the run, as RapidCheck's do by default: small histories find little.
int draw(int least, int most) { return *rc::gen::resize(100, rc::gen::inRange(least, most + 1)); }

template <class T>
T one_of(const std::vector<T>& choices) {
  return choices[static_cast<std::size_t>(draw(0, static_cast<int>(choices.size()) - 1))];
}

History draw_history(const std::string& model, const Mixes& mixes, bool bounded) {
  Workload workload{model, one_of(mixes)};
  workload.count = static_cast<std::size_t>(draw(1, 12));
  workload.threads = static_cast<unsigned>(draw(1, 5));
  workload.keys = static_cast<unsigned>(draw(1, 4));
  workload.values = one_of<unsigned>({0, 0, 0, 2, 3});
  workload.sparse = draw(0, 7) == 7;
  workload.pending = one_of<double>({0, 0, 0.1, 0.4});
  workload.coarseness = one_of<unsigned>({1, 1, 1, 2, 3, 8});
  workload.stall = one_of<unsigned>({0, 12});
  if (bounded && draw(0, 3) == 3) workload.capacity = draw(0, 3);
  if (model == "register" || model == "counter") workload.objects = one_of<unsigned>({0, 0, 2});
  if (model == "counter" && draw(0, 1) == 1) workload.silent = {"add"};
  workload.seed = static_cast<std::uint64_t>(draw(0, 1 << 30));
  History history = generate(workload);
  // Half are spoiled until they fail. The rest keep only the changes that leave them passing, which
  // brings them close to failing.
  const bool spoil = draw(0, 1) == 1;
  for (std::uint64_t attempt = 0; attempt < (spoil ? 6 : 2); ++attempt) {
    History changed = history;
    perturb(changed, workload.seed + attempt);
    const bool passes = brute_force(changed);
    if (spoil || passes) history = std::move(changed);
    if (spoil && !passes) break;
  }
  return history;
}

// Whatever else of the history is added to a witness, it must still fail. For containers, whose
// witnesses leave out whole values, that is asked only of the witness itself.
void check_witness(const History& history, const CheckResult& result, bool container) {
  RC_ASSERT(!brute_force(only(history, result.witness)));
  RC_ASSERT(std::count(result.witness.begin(), result.witness.end(), result.culprit) == 1);
  if (container) return;
  std::vector<std::size_t> more;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if (draw(0, 1) == 0 || std::count(result.witness.begin(), result.witness.end(), i) != 0) {
      more.push_back(i);
    }
  }
  RC_ASSERT(!brute_force(only(history, more)));
}

void agrees_with_brute_force(const std::string& model, const Mixes& mixes, bool container = false) {
  std::map<Parameters, std::vector<std::unique_ptr<detail::Engine>>> engines;  // reused on purpose
  const auto all = variants();
  int cases = 0;
  int failures = 0;
  const auto property = [&] {
    const History history = draw_history(model, mixes, container);
    const bool expected = brute_force(history);
    ++cases;
    failures += expected ? 0 : 1;
    auto& ready = engines[history.parameters()];
    RC_LOG() << to_json_lines(history);
    for (std::size_t i = 0; i < all.size(); ++i) {
      const bool last = i + 2 >= all.size();
      if (i == ready.size()) {
        const CheckOptions options{.witness = last, .linearization = true};
        ready.push_back(
            std::make_unique<detail::Engine>(Model::of(history), options, all[i].second));
      }
      const CheckResult result = ready[i]->check(history);
      if (result.verdict != (expected ? Verdict::linearizable : Verdict::not_linearizable)) {
        RC_FAIL("with " + all[i].first + ": " + std::string(to_string(result.verdict)));
      }
      if (expected && !is_linearization(history, result.linearization)) {
        RC_FAIL("with " + all[i].first + ": a false linearization");
      }
      if (!expected && last) check_witness(history, result, container);
    }
    // Without a linearization to build, the monitors take other paths.
    RC_ASSERT((check(history, Model::of(history), {.witness = false}).verdict ==
               Verdict::linearizable) == expected);
  };
  auto parameters = rc::detail::configuration().testParams;
  parameters.maxSuccess *= 30;
  const auto outcome =
      rc::detail::checkTestable(property, rc::detail::TestMetadata{model, model}, parameters);
  std::ostringstream message;
  rc::detail::printResultMessage(outcome, message);
  INFO(message.str());
  REQUIRE(outcome.template is<rc::detail::SuccessResult>());
  CHECK(failures > cases / 3);
  CHECK(failures < cases * 2 / 3);
}

TEST_CASE("registers agree with brute force") {
  agrees_with_brute_force(
      "register",
      {{"read", "write"}, {"read", "write", "cas"}, {"read", "write", "cas", "delete", "del"}});
}

TEST_CASE("sets agree with brute force") {
  agrees_with_brute_force("set", {{"insert", "erase", "contains"},
                                  {"insert", "erase", "predecessor", "successor", "range"},
                                  {"insert", "insert", "erase", "first", "last"},
                                  {"add", "remove", "contains", "contains", "read"}});
}

TEST_CASE("maps agree with brute force") {
  agrees_with_brute_force("map", {{"insert", "erase", "find"},
                                  {"insert", "erase", "find", "contains"},
                                  {"insert", "insert", "erase", "find", "successor", "range"},
                                  {"insert_or_assign", "extract", "compare_and_set", "find"},
                                  {"insert_or_assign", "insert", "extract", "first", "last"},
                                  {"put", "get", "cas", "delete", "insert", "successor"}});
}

TEST_CASE("bags agree with brute force") {
  agrees_with_brute_force(
      "bag", {{"enqueue", "dequeue"}, {"enqueue", "enqueue", "dequeue", "peek"}}, true);
}

TEST_CASE("queues agree with brute force") {
  agrees_with_brute_force(
      "queue", {{"enqueue", "dequeue"}, {"enqueue", "enqueue", "dequeue", "peek"}}, true);
}

TEST_CASE("stacks agree with brute force") {
  agrees_with_brute_force("stack", {{"push", "pop"}, {"push", "push", "pop", "peek"}}, true);
}

TEST_CASE("priority queues agree with brute force") {
  agrees_with_brute_force("priority-queue", {{"push", "pop"}, {"push", "push", "pop", "peek"}},
                          true);
}

TEST_CASE("deques agree with brute force") {
  agrees_with_brute_force("deque",
                          {{"push_front", "push_back", "pop_front", "pop_back"},
                           {"push_back", "push_back", "pop_front", "pop_back"}},
                          true);
}

TEST_CASE("counters agree with brute force") {
  agrees_with_brute_force("counter", {{"add", "read"}});
}

TEST_CASE("key-value stores agree with brute force") {
  agrees_with_brute_force("kv", {{"get", "put", "append"},
                                 {"get", "append"},
                                 {"get", "get", "put", "cas", "delete", "del"},
                                 {"get", "get", "put", "append", "cas", "delete"}});
}

TEST_CASE("mutexes agree with brute force") {
  agrees_with_brute_force("mutex", {{"acquire", "release"}});
}

TEST_CASE("multi-registers agree with brute force") {
  agrees_with_brute_force("multi-register", {{"txn"}, {"list-txn"}});
}

// Histories within reach of brute force seldom make it learn a clause, so here the search judges.
TEST_CASE("the inference agrees with the search on longer histories") {
  const std::vector<std::string> filling = {"enqueue", "enqueue", "dequeue", "peek"};
  const std::vector<Workload> workloads = {
      {.model = "register", .operations = {"read", "write"}, .objects = 3},
      {.model = "multi-register", .operations = {"txn"}, .keys = 4, .pending = 0.05},
      {.model = "multi-register", .operations = {"list-txn"}, .keys = 6, .pending = 0.05},
      {.model = "kv", .operations = {"get", "get", "put", "append"}, .keys = 2, .pending = 0.05},
      {.model = "queue", .operations = filling, .capacity = 3},
      {.model = "stack", .operations = {"push", "push", "pop"}, .capacity = 3},
      {.model = "bag", .operations = filling, .capacity = 3},
      {.model = "deque", .operations = {"push_front", "push_back", "pop_front", "pop_back"}}};
  std::map<Verdict, int> inferred;
  const int count = rc::detail::configuration().testParams.maxSuccess * 16;
  for (int seed = 0; seed < count; ++seed) {
    Workload workload = workloads[static_cast<std::size_t>(seed % 8)];
    workload.count = 24;
    workload.threads = 6;
    workload.coarseness = 12;
    workload.seed = static_cast<std::uint64_t>(seed);
    History history = generate(workload);
    if (seed / 8 % 4 != 0) perturb(history, workload.seed);
    const Model model = Model::of(history);
    const CheckOptions options{.work_limit = 2'000'000, .witness = false};
    const Verdict searched =
        detail::Engine(model, options, {.inference = false}).check(history).verdict;

    detail::Limits limits;
    limits.start(options);
    detail::Encoding encoding(detail::ModelSpec::of(model));
    detail::Solver solver(encoding, {.screens = false});
    solver.budget.start(limits);
    encoding.encode(history, detail::Ties::loose, false, solver.budget);
    const Verdict verdict =
        solver.reason({encoding.part(0), encoding.threads()}, 0, nullptr).verdict;
    ++inferred[verdict];
    INFO(to_json_lines(history));
    REQUIRE((verdict == searched || verdict == Verdict::unknown || searched == Verdict::unknown));
  }
  CHECK(inferred[Verdict::not_linearizable] > count / 5);
  CHECK(inferred[Verdict::unknown] < count / 5);
}

// A window that failed by itself would be a false alarm, and small histories seldom need windows.
TEST_CASE("every window of a linearizable history is linearizable") {
  const std::vector<std::pair<std::string, std::vector<std::string>>> mixes = {
      {"register", {"read", "write", "cas"}},
      {"map", {"insert", "erase", "find", "predecessor", "successor", "range"}},
      {"counter", {"add", "read"}},
      {"kv", {"get", "put", "append"}},
      {"kv", {"get", "put", "append", "cas", "delete"}},
      {"multi-register", {"txn"}},
      {"multi-register", {"list-txn"}},
      {"bag", {"enqueue", "dequeue", "peek"}},
      {"queue", {"enqueue", "dequeue", "peek"}},
      {"deque", {"push_front", "push_back", "pop_front", "pop_back"}}};
  for (unsigned seed = 0; seed < 700; ++seed) {
    const auto& [name, operations] = mixes[seed % mixes.size()];
    Workload workload{name,  operations,      40,           4, 3, seed % 2 * 4,
                      false, seed % 3 * 0.03, 1 + seed % 5, 30};
    workload.seed = seed;
    if ((name == "queue" || name == "deque") && seed % 4 < 2) workload.capacity = 2;
    const History history = generate(workload);
    const Model model = Model::of(history);
    const CheckOptions options;
    detail::Limits limits;
    limits.start(options);
    detail::Encoding encoding(detail::ModelSpec::of(model));
    detail::Solver solver(encoding, {});
    solver.budget.start(limits);
    encoding.encode(history, detail::Ties::loose, false, solver.budget);
    const detail::Problem whole{encoding.part(0), encoding.threads()};
    int failing = 0;
    for (detail::Position suspect = 0; suspect < whole.steps.size(); ++suspect) {
      for (const std::size_t reach : {1U, 3U, 6U}) {
        const detail::Trial trial = window(encoding, whole, {&suspect, 1}, reach, solver.budget);
        failing += solver.solve_whole(trial.problem(), 4, nullptr).failed() ? 1 : 0;
      }
    }
    INFO(name << ", seed " << seed);
    REQUIRE(failing == 0);
  }
}

}  // namespace
}  // namespace heddle::testing
