#include "report/result.hpp"

#include <fmt/core.h>

#include <array>
#include <heddle/histories/value.hpp>
#include <ostream>

namespace heddle {

std::ostream& operator<<(std::ostream& out, const StressResult& result) {
  return out << result.report;
}

namespace detail {

std::string json_string(std::string_view text) { return Value(text).to_json(); }

std::string to_json(const StressResult& result) {
  constexpr std::array kVerdicts = {"pass", "fail", "unknown", "error"};
  const bool failed = result.verdict == StressResult::Verdict::fail;
  std::string line = fmt::format(R"({{"name":{},"verdict":"{}")", json_string(result.name),
                                 kVerdicts[static_cast<std::size_t>(result.verdict)]);
  if (failed) line += fmt::format(R"(,"kind":"{}")", result.kind);
  line += fmt::format(R"(,"seed":{},"schedules":{},"steps":{})", result.seed, result.schedules,
                      result.steps);
  if (failed) {
    const auto path = [](const std::string& p) { return p.empty() ? "null" : json_string(p); };
    line +=
        fmt::format(R"(,"operations":{},"switches":{},"replay":{},"history":{})", result.operations,
                    result.switches, path(result.replay), path(result.history));
  }
  line += fmt::format(R"(,"operations_checked":{})", result.operations_checked);
  if (!result.unreached_markers.empty()) {
    line += R"(,"unreached_markers":)" + Value(result.unreached_markers).to_json();
  }
  if (result.diverged_at) line += fmt::format(R"(,"diverged_at":{})", *result.diverged_at);
  if (!result.message.empty()) line += R"(,"message":)" + json_string(result.message);
  return line + '}';
}

int exit_status(StressResult::Verdict verdict) {
  constexpr std::array kStatuses = {0, 1, 3, 2};
  return kStatuses[static_cast<std::size_t>(verdict)];
}

}  // namespace detail
}  // namespace heddle
