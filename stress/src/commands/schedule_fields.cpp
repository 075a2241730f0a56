#include "commands/schedule_fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <heddle/histories/detail/text.hpp>
#include <utility>

namespace heddle::detail {
namespace {

// An array of arrays of `width` items each.
Value tuples(const JsonRecords& in, std::string_view field, std::size_t width) {
  Value list = in.value(field);
  const auto fits = [&](const Value& item) {
    return item.is_array() && item.as_array().size() == width;
  };
  if (!list.is_array() || !std::ranges::all_of(list.as_array(), fits)) {
    in.refuse(field, fmt::format("arrays of {} {}", width, width > 3 ? "items" : "numbers"));
  }
  return list;
}

}  // namespace

std::string environment_fields(const Environment& environment) {
  std::vector<std::string> freezes;
  for (const Position& freeze : environment.freezes) {
    if (freeze.steps != 0) freezes.push_back(fmt::format("[{},{}]", freeze.call, freeze.steps));
  }
  return fmt::format(
      R"("coins":"{}","reuse":{},"spurious":{},"impatient":{},"fine":{},)"
      R"("patience":{},"fair_after":{},"lockstep":{},"freezes":[{}],"solo":{},"memory":"{}","wakeful":{}{})",
      environment.coins, environment.reuse, environment.spurious, environment.impatient,
      environment.fine, environment.patience, environment.fair_after, environment.lockstep,
      fmt::join(freezes, ","), environment.solo,
      kMemories[static_cast<std::size_t>(environment.memory)], environment.wakeful,
      environment.enumerated ? R"(,"enumerated":true)" : "");
}

std::string schedule_fields(std::span<const Turn> turns, std::span<const Decision> decisions) {
  std::vector<std::string> items;
  items.reserve(turns.size());
  for (const Turn& turn : turns) {
    items.push_back(fmt::format("[{},{},{}]", turn.thread, turn.until.call, turn.until.steps));
  }
  std::string text = fmt::format("\"turns\":[{}]", fmt::join(items, ","));
  const char* lead = R"(,"decisions":[)";
  for (const auto& [on, answer] : decisions) {
    text +=
        fmt::format(R"({}[{},{},{},"{}",{},{}])", std::exchange(lead, ","), on.thread, on.at.call,
                    on.at.steps, kTopics[static_cast<std::size_t>(on.topic)], on.repeat, answer);
  }
  return text + (decisions.empty() ? "" : "]");
}

std::uint64_t read_long_number(const JsonRecords& in, std::string_view field) {
  const std::string text = in.text(field);
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size())
    in.refuse(field, "a number as a string");
  return number;
}

Environment read_environment(const JsonRecords& in, bool weak_memory) {
  Environment environment;
  environment.coins = read_long_number(in, "coins");
  environment.reuse = in.flag("reuse");
  environment.spurious = in.flag("spurious");
  environment.impatient = in.flag("impatient");
  environment.fine = in.flag("fine");
  environment.patience = in.number<std::uint32_t>("patience");
  environment.fair_after = in.number<std::uint32_t>("fair_after", kFewestSteps / 2);
  environment.lockstep = in.number<std::uint32_t>("lockstep", 1000);
  environment.solo = in.number<ThreadId>("solo", kMaxScenarioThreads - 1);
  if (weak_memory) {
    const auto memory = std::ranges::find(kMemories, in.text("memory"));
    if (memory == kMemories.end()) in.refuse("memory", R"("sc", "handed-over" or "free")");
    environment.memory = static_cast<Memory>(memory - kMemories.begin());
    environment.wakeful = in.flag("wakeful");
    environment.enumerated = in.has("enumerated") && in.flag("enumerated");
  }
  const Value freezes = tuples(in, "freezes", 2);
  if (freezes.as_array().size() > environment.freezes.size())
    in.refuse("freezes", "at most 3 places");
  std::ranges::transform(freezes.as_array(), environment.freezes.begin(), [&](const Value& freeze) {
    return Position{in.as_number<CallId>(freeze.as_array()[0], "freezes"),
                    in.as_number<std::uint32_t>(freeze.as_array()[1], "freezes")};
  });
  return environment;
}

Turns read_turns(const JsonRecords& in, unsigned threads) {
  Turns turns;
  const Value list = tuples(in, "turns", 3);
  for (const Value& turn : list.as_array()) {
    const std::span<const Value> numbers = turn.as_array();
    turns.push_back({in.as_number<ThreadId>(numbers[0], "turns", threads - 1),
                     {in.as_number<CallId>(numbers[1], "turns"),
                      in.as_number<std::uint32_t>(numbers[2], "turns")}});
  }
  return turns;
}

Decisions read_decisions(const JsonRecords& in) {
  Decisions decisions;
  if (!in.has("decisions")) return decisions;
  const Value list = tuples(in, "decisions", 6);
  for (const Value& decision : list.as_array()) {
    const std::span<const Value> items = decision.as_array();
    const auto number = [&](std::size_t i, std::uint32_t most = kExit) {
      return in.as_number<std::uint32_t>(items[i], "decisions", most);
    };
    const auto topic = std::ranges::find(kTopics, items[3].is_string() ? items[3].as_string() : "");
    if (topic == kTopics.end()) {
      in.refuse(fmt::format("{} is nothing that this heddle decides", brief(items[3])));
    }
    decisions.push_back({{number(0, kMaxThreads - 1),
                          {number(1), number(2)},
                          static_cast<Topic>(topic - kTopics.begin()),
                          number(4)},
                         number(5)});
  }
  return decisions;
}

}  // namespace heddle::detail
