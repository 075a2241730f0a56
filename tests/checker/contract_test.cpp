// Each term of a contract excuses what it says and no more: in pairs, and against brute force.
#include <rapidcheck.h>

#include <deque>
#include <random>

#include <heddle/checker/models.hpp>
#include <heddle/checker/page.hpp>
#include <heddle/histories/read.hpp>
#include <heddle/histories/write.hpp>

#include "checker/support/script.hpp"
#include "engine.hpp"
#include "support/catch.hpp"

namespace heddle::testing {
namespace {

using enum Terms::GivesUp;

Contract contract_of(const char* add, const char* take) {
  return {{"add", {add}},
          {"take", {take}},
          {"try_add", {add, overlapped}},
          {"try_take", {take, overlapped}},
          {"poll", {take, always}},
          {"add_all", {add, never, true}},
          {"add_some", {add, overlapped, true}},
          {"take_many", {take, never, true}},
          {"try_many", {take, overlapped, true}},
          {"tidy", {.no_effect = true}}};
}

Model container(const std::string& name, const Value& capacity = nullptr) {
  return Model::named(name, {{"capacity", capacity}})
      .under(name == "stack" ? contract_of("push", "pop") : contract_of("enqueue", "dequeue"));
}

bool legal(const Model& model, const std::vector<Line>& lines) {
  return check(script(lines), model).verdict == Verdict::linearizable;
}

Value list(std::initializer_list<Value> items) { return Value::array(items); }

struct Fifo {
  using State = std::vector<Value>;
  static State initial() { return {}; }
  static std::vector<Signature> operations() {
    return {{"enqueue", {Role::value}, Returns::accepted}, {"dequeue", {}, Returns::value_or_null}};
  }
  static Value step(State& values, const Call& call) {
    if (call.name == "enqueue") return values.push_back(call.args[0]), true;
    if (values.empty()) return {};
    Value front = values.front();
    values.erase(values.begin());
    return front;
  }
};

// Tries every order, straight from the manual's words.
class BruteForce {
 public:
  using Held = std::vector<std::pair<Value, std::uint32_t>>;  // each value and its producer

  BruteForce(const std::vector<Line>& calls, std::string model, std::size_t capacity)
      : calls_(calls), model_(std::move(model)), capacity_(capacity) {
    for (std::size_t i = 0; i < calls.size(); ++i) add_moves(i);
  }

  bool legal(const Held& held = {}) {
    bool finished = true;
    for (Move& move : moves_) {
      if (move.done) continue;
      finished = finished && !calls_[move.call].ret;
      const auto holds_up = [&](const Move& other) {
        return !other.done && (other.call == move.call ? &other < &move && model_ != "bag"
                                                       : precedes(other.call, move.call));
      };
      if (std::ranges::any_of(moves_, holds_up)) continue;
      move.done = true;
      const bool found = make(move, held);
      move.done = false;
      if (found) return true;
    }
    return finished;
  }

 private:
  struct Move {
    enum Kind { add, take, find_full, find_empty };
    std::size_t call;
    Kind kind;
    Value value = {};  // null for a pending take; for find_full, the room that was wanted
    bool done = false;
  };

  [[nodiscard]] bool precedes(std::size_t a, std::size_t b) const {
    return calls_[a].thread == calls_[b].thread ? a < b
                                                : calls_[a].ret && *calls_[a].ret < calls_[b].call;
  }

  void add_moves(std::size_t i) {
    const Line& call = calls_[i];
    const std::string name = call.name;
    if (name == "tidy") return;
    bool company = false;
    for (std::size_t j = 0; j < calls_.size(); ++j)
      company = company || (j != i && !precedes(i, j) && !precedes(j, i));
    const bool excused =
        name == "poll" || (company && (name.starts_with("try") || name == "add_some"));
    const Value result = call.result.value_or(Value());
    if (name.find("add") != std::string::npos) {
      const auto items = call.args[0].is_array() ? call.args[0].as_array() : std::span(call.args);
      const bool refused = result == Value(false);
      const std::size_t taken = refused               ? 0
                                : result.is_integer() ? result.as_uint64()
                                                      : items.size();
      for (const Value& item : items.first(taken)) moves_.push_back({i, Move::add, item});
      if (taken < items.size() && !excused)
        moves_.push_back({i, Move::find_full, refused ? items.size() : 1});
      return;
    }
    const std::size_t most = call.args.empty() ? 1 : call.args[0].as_uint64();
    const auto got =
        result.is_array() ? result.as_array() : std::span(&result, result.is_null() ? 0 : 1);
    for (const Value& item : got) moves_.push_back({i, Move::take, item});
    if (!call.ret) moves_.insert(moves_.end(), most, {i, Move::take});
    if (call.ret && got.size() < most && !excused) moves_.push_back({i, Move::find_empty});
  }

  bool make(const Move& move, Held held) {
    if (move.kind == Move::find_empty) return held.empty() && legal(held);
    if (move.kind == Move::find_full)
      return held.size() + move.value.as_uint64() > capacity_ && legal(held);
    if (move.kind == Move::add) {
      held.emplace_back(move.value, calls_[move.call].thread);
      return held.size() <= capacity_ && legal(held);
    }
    for (auto at = held.begin(); at != held.end(); ++at) {
      const auto same_producer = [&](const auto& other) { return other.second == at->second; };
      const bool next = model_ == "queue" ? at == held.begin()
                        : model_ == "stack"
                            ? at + 1 == held.end()
                            : model_ == "bag" || std::none_of(held.begin(), at, same_producer);
      if (!next || (!move.value.is_null() && move.value != at->first)) continue;
      Held rest = held;
      rest.erase(rest.begin() + (at - held.begin()));
      if (legal(rest)) return true;
    }
    return false;
  }

  const std::vector<Line>& calls_;
  std::string model_;
  std::size_t capacity_;
  std::vector<Move> moves_;
};

// A container that is nearly right, and takes each value of a bulk call at a moment of its own.
std::vector<Line> random_calls(std::uint32_t seed, const std::string& model, std::size_t capacity) {
  std::mt19937 random(seed);
  const auto below = [&](std::size_t n) { return static_cast<std::uint32_t>(random() % n); };
  constexpr std::array kNames = {"add",      "try_add", "add_all",   "add_some", "add_all", "take",
                                 "try_take", "poll",    "take_many", "try_many", "tidy"};
  const std::uint32_t threads = 1 + below(3);
  // A bag's bulk call is not kept in order with calls of its thread that it ties with.
  const std::uint32_t coarseness = below(3) == 0 && model != "bag" ? 3 : 1;
  const std::uint32_t values = below(4) == 0 ? 3 : 99, calls = 2 + below(6);
  std::vector<Line> lines;
  std::vector<std::optional<std::size_t>> running(threads);
  std::vector<std::vector<Value>> moved(threads);
  std::deque<Value> held;
  std::uint32_t serial = 0;
  for (Time clock = 0; clock < 60 && (lines.size() < calls || below(24) != 0); ++clock) {
    const std::uint32_t thread = below(threads);
    std::vector<Value>& own = moved[thread];
    if (!running[thread]) {
      if (lines.size() == calls) continue;
      const std::uint32_t kind = below(kNames.size());
      std::vector<Value> items(kind < 2 ? 1 : 1 + below(3));
      for (Value& item : items) item = 1 + serial++ % values;
      running[thread] = lines.size();
      lines.push_back({thread, clock / coarseness, pending, kNames[kind]});
      if (kind < 5) lines.back().args = {kind < 2 ? items[0] : Value(items)};
      if (kind == 8 || kind == 9) lines.back().args = {items.size()};
      own.clear();
      continue;
    }
    Line& line = lines[*running[thread]];
    const std::string name = line.name;
    const bool adds = name.find("add") != std::string::npos;
    const bool many = !line.args.empty() && line.args[0].is_array();
    const auto items = many ? line.args[0].as_array() : std::span<const Value>(line.args);
    const std::size_t most = adds ? items.size() : items.empty() ? 1 : items[0].as_uint64();
    if (name != "tidy" && own.size() < most && (adds ? held.size() < capacity : !held.empty()) &&
        below(8) != 0) {
      if (adds) {
        held.push_back(own.emplace_back(items[own.size()]));
      } else {
        const auto at = below(4) == 0      ? held.begin() + below(held.size())
                        : model == "stack" ? held.end() - 1
                                           : held.begin();
        own.push_back(*at);
        if (below(16) != 0) held.erase(at);
      }
      continue;
    }
    line.ret = clock / coarseness;
    running[thread].reset();
    if (!adds) line.result = !items.empty() ? Value(own) : own.empty() ? Value() : own[0];
    if (adds) line.result = name == "add_some" ? Value(own.size()) : Value(!own.empty());
  }
  return lines;
}

}  // namespace

TEST_CASE("a call may give up only while another overlaps it, unless it may alone") {
  const Model queue = container("queue");
  const Line added = {0, 0, 1, "add", {1}};
  CHECK(legal(queue, {added, {1, 2, 5, "try_take", {}, null}, {2, 3, 4, "tidy"}}));
  CHECK(legal(queue, {added, {1, 4, 5, "try_take", {}, null}, {2, 3, pending, "tidy"}}));
  CHECK(!legal(queue, {added, {1, 2, 3, "try_take", {}, null}, {2, 4, 5, "tidy"}}));
  CHECK(!legal(queue, {added, {1, 2, 3, "try_take", {}, null}, {1, 3, 5, "tidy"}}));
  CHECK(!legal(queue, {added, {1, 2, 5, "take", {}, null}, {2, 3, 4, "tidy"}}));
  CHECK(legal(queue, {added, {1, 2, 3, "poll", {}, null}}));
  CHECK(!legal(queue, {added, {1, 2, 3, "poll", {}, 1}, {1, 4, 5, "poll", {}, 1}}));
  CHECK(!legal(queue, {added, {0, 2, 3, "add", {2}}, {1, 4, 5, "poll", {}, 2}}));
  // Giving up has no effect.
  CHECK(!legal(queue, {{0, 0, 3, "try_add", {1}, false}, {1, 1, 4, "take", {}, 1}}));
  CHECK(check(script({added, {1, 2, 3, "try_take", {}, null}}), queue)
            .explanation.ends_with("No other call overlaps it, so it may not give up."));
}

TEST_CASE("a result that the model never gives is a way to give up, and a failure when alone") {
  const Model counter = Model(models::Counter{}).under({{"add", {.gives_up = overlapped}}});
  CHECK(legal(counter, {{0, 0, 3, "add", {1}, null}, {1, 1, 2, "add", {1}, 0}}));
  const CheckResult alone =
      check(script({{0, 0, 1, "add", {1}, 0}, {0, 2, 3, "add", {1}, null}}), counter);
  CHECK(alone.verdict == Verdict::not_linearizable);
  CHECK(alone.witness == std::vector<std::size_t>{1});
}

TEST_CASE("in a model of one's own, null may be the model's own result and have an effect") {
  struct Swap {
    using State = Value;
    static State initial() { return {}; }
    static Value step(State& held, const Call& call) { return std::exchange(held, call.args[0]); }
  };
  const Model model = Model(Swap{}).under({{"swap", {.gives_up = always}}});
  const auto then = [](const Value& seen) -> std::vector<Line> {
    return {
        {0, 0, 1, "swap", {1}, null}, {0, 2, 3, "swap", {2}, null}, {0, 4, 5, "swap", {3}, seen}};
  };
  CHECK(legal(model, then(1)));
  CHECK(legal(model, then(2)));
  CHECK(!legal(model, then(3)));
}

TEST_CASE("a queue for each producer keeps each one's order, and is empty only when all are") {
  const auto two = [](std::uint32_t second, const Value& taken) -> std::vector<Line> {
    return {
        {0, 0, 1, "enqueue", {1}}, {second, 2, 3, "enqueue", {2}}, {2, 4, 5, "dequeue", {}, taken}};
  };
  CHECK(legal(models::ProducerQueue{}, two(1, 2)));
  CHECK(!legal(models::Queue{}, two(1, 2)));
  CHECK(!legal(models::ProducerQueue{}, two(0, 2)));
  CHECK(legal(models::Bag{}, two(0, 2)));
  CHECK(!legal(models::ProducerQueue{}, two(1, null)));
}

TEST_CASE("a bulk call's operations are in order, and others may come between them") {
  const Model queue = container("queue", 3);
  const auto giving = [](const Value& taken) -> std::vector<Line> {
    return {{0, 0, 3, "add_all", {list({1, 2})}},
            {1, 1, 2, "add", {3}},
            {0, 4, 5, "take_many", {3}, taken}};
  };
  CHECK(legal(queue, giving(list({1, 3, 2}))));
  CHECK(!legal(queue, giving(list({2, 3, 1}))));
  CHECK(!legal(queue, giving(list({1, 3}))));
  CHECK(!legal(queue, {{0, 0, 1, "add_all", {1, 2}}, {0, 2, 3, "take_many", {1}, list({1, 2})}}));
  CHECK(legal(queue, {{0, 0, 1, "add_all", {1, 2}}, {0, 2, 3, "add_all", {3, 4}, false}}));
  CHECK(!legal(queue, {{0, 0, 1, "add", {1}}, {0, 2, 3, "add_all", {3, 4}, false}}));
  const std::vector<Line> second_first = {{0, 0, pending, "add_all", {1, 2}},
                                          {1, 1, 2, "take", {}, 2}};
  CHECK(!legal(queue, second_first));
  CHECK(legal(container("bag"), second_first));

  const Model set = Model(models::Set{}).under({{"insert_all", {"insert", never, true}}});
  CHECK(legal(set, {{0, 0, 1, "insert_all", {list({1, 1})}, list({true, false})}}));
  CHECK(!legal(set, {{0, 0, 1, "insert_all", {list({1, 1})}, list({false, true})}}));
  CHECK_THROWS_AS(legal(set, {{0, 0, 1, "insert_all", {list({1})}, true}}), HistoryError);
}

TEST_CASE("version 2 of the format carries a contract, and version 1 has none") {
  const History history = load_history(HEDDLE_SAMPLES "/version-2.jsonl");
  CHECK(check(history, Model::of(history)).verdict == Verdict::linearizable);
  const std::string text = to_json_lines(history);
  CHECK(Model::of(parse_history(text)).contract() == Model::of(history).contract());
  const auto with = [&](const std::string& from, const char* to) {
    const History changed =
        parse_history(std::string(text).replace(text.find(from), from.size(), to));
    return check(changed, Model::of(changed)).verdict;
  };
  CHECK(with(R"(["try_pop","may-fail"],)", "") == Verdict::not_linearizable);
  CHECK_THROWS_WITH(with("may-fail", "mayfail"),
                    Catch::Matchers::StartsWith("a contract is an array"));
  CHECK_THROWS_WITH(with(R"("heddle":2)", R"("heddle":1)"),
                    Catch::Matchers::StartsWith("line 2: the producer-queue model has no"));
}

TEST_CASE("under a contract, the checker agrees with brute force") {
  using detail::Techniques;
  const std::array<Techniques, 4> techniques = {
      {{},
       {.monitors = false, .eager = false, .twins = false, .lookahead = false},
       {.monitors = false, .depth_first = false, .long_from = 0},
       {.effort = 1, .beam = 1}}};
  std::array<int, 2> verdicts{};
  const auto agrees = [&] {
    const auto first = *rc::gen::resize(100, rc::gen::arbitrary<std::uint32_t>());
    for (std::uint32_t seed = first; seed != first + 60; ++seed) {
      constexpr std::array kModels = {"queue", "stack", "bag", "producer-queue", "own"};
      const bool own = seed % 5 == 4;
      const std::string name = kModels[own ? 0 : seed % 5];
      const std::size_t capacity = own || seed % 3 != 0 ? 99 : 1 + seed / 15 % 3;
      const std::vector<Line> lines = random_calls(seed, name, capacity);
      const History history = script(lines);
      const Model model = own ? Model(Fifo{}).under(contract_of("enqueue", "dequeue"))
                              : container(name, capacity == 99 ? Value() : Value(capacity));
      // A model of one's own is not asked whether it has room for several values.
      const auto refused = [](const Line& line) {
        return line.result == Value(false) && line.name == std::string("add_all");
      };
      if (own && std::ranges::any_of(lines, refused)) continue;
      const bool expected = BruteForce(lines, name, capacity).legal();
      ++verdicts[expected ? 1 : 0];
      RC_LOG() << seed << '\n';
      for (const Techniques& allowed : techniques) {
        const CheckResult result =
            detail::Engine(model, {.linearization = true}, allowed).check(history);
        if (result.verdict != (expected ? Verdict::linearizable : Verdict::not_linearizable)) {
          RC_FAIL(model.name() + ", " + std::to_string(capacity) + ": " + result.explanation +
                  to_json_lines(history));
        }
        RC_ASSERT(expected == result.witness.empty());
        if (seed % 8 == 0) RC_ASSERT(!detail::timeline_json(history, &model, result).empty());
      }
    }
  };
  REQUIRE(rc::check(agrees));
  CHECK(std::ranges::min(verdicts) > 1000);
}

}  // namespace heddle::testing
