#include <fmt/format.h>

#include <utility>

#include "commands/replay_file.hpp"
#include "commands/schedule_fields.hpp"
#include "report/result.hpp"

namespace heddle::detail {
namespace {

std::string header_line(const ReplayHeader& header) {
  const StressOptions& options = header.options;
  return fmt::format(
      R"({{"heddle-replay":{},"name":{},"kind":"{}","seed":{},"mode":"{}","races":{},"leaks":{},)"
      R"("suppress":{},"step_limit":{},"hang_ms":{},"memory_model":"{}"}})"
      "\n",
      kReplayVersion, json_string(header.name), name(header.kind), options.seed.value_or(0),
      options.mode == Mode::threads ? "threads" : "controlled", options.races, options.leaks,
      Value(options.suppress).to_json(), options.step_limit,
      std::chrono::ceil<std::chrono::milliseconds>(options.hang_time).count(),
      name(options.memory_model));
}

std::string execution_lines(const Subject& subject, const Execution& execution) {
  const Plan& plan = execution.plan;
  std::string text = fmt::format("{{\"variant\":{},{}{}}}\n",
                                 json_string(subject.definition.variants[plan.variant].name),
                                 environment_fields(execution.environment),
                                 plan.room != 0 ? fmt::format(R"(,"room":{})", plan.room) : "");
  for (const PlannedCall& call : execution.plan.calls) {
    // A string that is not UTF-8 has escapes that JSON parsers refuse, so it is quoted once more.
    std::string args = Value(call.args).to_json();
    if (args.find("\\udc") != std::string::npos) args = json_string(args);
    text += fmt::format(R"({{"call":{},"part":"{}","thread":{},"op":{},"args":{}}})", call.id,
                        name(call.part), call.thread,
                        json_string(subject.operations[call.operation].name()), args);
    text += '\n';
  }
  return text + '{' + schedule_fields(execution.turns, execution.decisions) + "}\n";
}

// As in "0:clsa 1:cll": each thread's run of steps, a letter a step.
std::string steps_line(const std::vector<StepRecord>& steps) {
  std::string text;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (i == 0 || steps[i].thread != steps[i - 1].thread) {
      text += fmt::format("{}{}:", i == 0 ? "" : " ", steps[i].thread);
    }
    text += static_cast<char>(steps[i].kind);
  }
  return fmt::format("{{\"steps\":\"{}\"}}\n", text);
}

}  // namespace

std::string to_text(const Subject& subject, const ReplayFile& file) {
  std::string text = header_line(file.header);
  for (const Execution& earlier : file.recipe.prelude) text += execution_lines(subject, earlier);
  return text + execution_lines(subject, file.recipe.execution) + steps_line(file.steps);
}

}  // namespace heddle::detail
