#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/read.hpp>
#include <set>

#include "commands/json_records.hpp"
#include "commands/replay_file.hpp"
#include "commands/schedule_fields.hpp"
#include "execution/context.hpp"

namespace heddle::detail {
namespace {

constexpr ThreadId kLastThread = kMaxScenarioThreads - 1;

ReplayHeader read_header(JsonRecords& in) {
  if (!in.next()) in.refuse("the file is empty");
  if (!in.has("heddle-replay")) {
    in.refuse(in.has("heddle") || in.has("op")
                  ? "this is a history, not a replay file; `heddle check` reads it"
                  : "this is not a replay file: it does not start with {\"heddle-replay\":...}");
  }
  const auto version = in.number<std::uint64_t>("heddle-replay");
  if (version == 0 || version > kReplayVersion) {
    in.refuse(fmt::format("this is a replay file of version {}, {} than this heddle reads ({})",
                          version, version > kReplayVersion ? "newer" : "older", kReplayVersion));
  }
  ReplayHeader header;
  header.version = static_cast<int>(version);
  header.name = in.text("name");
  for (auto kind = FaultKind::not_linearizable; is_failure(kind);
       kind = static_cast<FaultKind>(static_cast<int>(kind) + 1)) {
    if (name(kind) == in.text("kind")) header.kind = kind;
  }
  if (header.kind == FaultKind::none) in.refuse("kind", "a kind of failure");

  StressOptions& options = header.options;
  options.seed = in.number<std::uint64_t>("seed");
  options.mode = in.text("mode") == "threads" ? Mode::threads : Mode::controlled;
  if (options.mode == Mode::controlled && in.text("mode") != "controlled") {
    in.refuse("mode", R"("controlled" or "threads")");
  }
  options.races = in.flag("races");
  options.leaks = in.flag("leaks");
  options.suppress = in.texts("suppress");
  if (std::ranges::count(options.suppress, "") > 0) in.refuse("suppress", "no empty string");
  options.step_limit = in.number<std::uint64_t>("step_limit", kMostSteps);
  if (options.step_limit < kFewestSteps)
    in.refuse("step_limit", fmt::format("at least {}", kFewestSteps));
  options.hang_time = std::chrono::milliseconds(in.number<std::uint32_t>("hang_ms"));
  if (options.hang_time.count() == 0) in.refuse("hang_ms", "at least 1");
  const std::string model = version > 1 ? in.text("memory_model") : "sc";
  options.memory_model = model == "weak" ? MemoryModel::weak : MemoryModel::sc;
  if (model != "weak" && model != "sc") in.refuse("memory_model", R"("weak" or "sc")");
  return header;
}

Execution read_setting(const JsonRecords& in, const Subject& subject, int version) {
  Execution execution;
  const auto& variants = subject.definition.variants;
  const auto variant = std::ranges::find(variants, in.text("variant"), &VariantDefinition::name);
  if (variant == variants.end()) {
    in.refuse(fmt::format("the test has no variant {}", brief(in.value("variant"))));
  }
  execution.plan.variant = static_cast<std::size_t>(variant - variants.begin());
  if (in.has("room")) execution.plan.room = in.number<std::uint32_t>("room");
  execution.environment = read_environment(in, version > 1);
  return execution;
}

PlannedCall read_call(const JsonRecords& in, const Subject& subject) {
  PlannedCall call;
  call.id = in.number<CallId>("call", kFirstLife - 1);
  if (call.id == kConstruction) in.refuse("call", "a number from 1");
  const std::string part = in.text("part");
  call.part = part == "before" ? Part::before : part == "after" ? Part::after : Part::parallel;
  if (part != name(call.part)) in.refuse("part", R"("before", "parallel" or "after")");
  call.thread = in.number<ThreadId>("thread", kLastThread);
  if (call.thread == 0 && call.part == Part::parallel) in.refuse("thread 0 has no parallel calls");

  Value args = in.value("args");
  const std::string operation = in.text("op");
  try {
    if (args.is_string()) args = parse_value(args.as_string());
    if (!args.is_array()) throw UsageError("\"args\" must hold an array");
    call.operation = subject.resolve(operation, args.as_array());
  } catch (const std::runtime_error& error) {
    in.refuse(error.what());
  }
  call.args.assign(args.as_array().begin(), args.as_array().end());
  return call;
}

void advance(JsonRecords& in) {
  if (!in.next()) in.refuse("the file is cut short after this line");
}

// Starts at its environment, and ends at its turns.
Execution read_execution(JsonRecords& in, const Subject& subject, int version) {
  Execution execution = read_setting(in, subject, version);
  std::vector<PlannedCall>& calls = execution.plan.calls;
  std::set<CallId> ids;
  ThreadSet threads = ThreadSet::of(0);
  for (advance(in); !in.has("turns"); advance(in)) {
    PlannedCall call = read_call(in, subject);
    if (!calls.empty() && call.part < calls.back().part) in.refuse("the parts are out of order");
    if (!ids.insert(call.id).second) in.refuse(fmt::format("there are two calls {}", call.id));
    if (calls.size() + 1 >= kMaxCalls) in.refuse("a scenario may have at most two million calls");
    threads.add(call.thread);
    calls.push_back(std::move(call));
  }
  if (const ThreadSet missing = ThreadSet::first(threads.size()) - threads; !missing.empty()) {
    in.refuse(fmt::format("thread {} has no calls above this line", missing.lowest()));
  }
  execution.turns = read_turns(in, version == 1 ? threads.size() : kMaxThreads);
  execution.decisions = read_decisions(in);
  return execution;
}

std::vector<StepRecord> read_steps(const JsonRecords& in) {
  const std::string text = in.text("steps");
  const char* const end = text.data() + text.size();
  std::vector<StepRecord> steps;
  for (const char* at = text.data(); at != end;) {
    std::uint8_t thread = 0;
    const auto [colon, error] = std::from_chars(at, end, thread);
    if (error != std::errc() || colon == end || *colon != ':')
      in.refuse("steps", "runs such as 1:cla");
    for (at = colon + 1; at != end && *at != ' '; ++at) {
      if (describe(static_cast<StepKind>(*at)) == nullptr)
        in.refuse("steps", "only letters of steps");
      steps.push_back({thread, static_cast<StepKind>(*at)});
    }
    if (at != end) ++at;
  }
  return steps;
}

}  // namespace

ReplayReader::ReplayReader(const std::string& path)
    : path_(path), in_(path), header_(read_header(in_)) {}

ReplayFile ReplayReader::read(const Subject& subject) {
  JsonRecords& in = in_;
  ReplayFile file{header_, {}, {}};
  advance(in);
  do {
    file.recipe.prelude.push_back(read_execution(in, subject, header_.version));
    advance(in);
  } while (!in.has("steps"));
  file.recipe.execution = std::move(file.recipe.prelude.back());
  file.recipe.prelude.pop_back();
  file.steps = read_steps(in);
  if (in.next()) in.refuse("nothing may follow the line of steps");
  return file;
}

}  // namespace heddle::detail
