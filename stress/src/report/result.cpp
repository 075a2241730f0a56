#include "report/result.hpp"

#include <fmt/core.h>

#include <array>
#include <heddle/histories/value.hpp>
#include <ostream>
#include <utility>

namespace heddle {

std::ostream& operator<<(std::ostream& out, const StressResult& result) {
  return out << result.report;
}

namespace detail {

namespace {

std::string fields_of(const StressResult::Mutant& mutant) {
  return fmt::format(R"("site":{},"noticed":{},"kind":{},"schedules":{})", json_string(mutant.site),
                     !mutant.kind.empty(), mutant.kind.empty() ? "null" : json_string(mutant.kind),
                     mutant.schedules);
}

std::string mutation_fields(const StressResult& result) {
  std::string mutants;
  for (const StressResult::Mutant& mutant : *result.mutants) {
    mutants += fmt::format("{}{{{}}}", mutants.empty() ? "" : ",", fields_of(mutant));
  }
  std::string weakenings;
  for (const auto& [mutant, change] : result.weakenings) {
    weakenings += fmt::format(R"({}{{{},"change":"{}"}})", weakenings.empty() ? "" : ",",
                              fields_of(mutant), change);
  }
  return fmt::format(R"(,"mutants":[{}],"uncontended":{},"weakenings":[{}])", mutants,
                     Value(result.uncontended).to_json(), weakenings);
}

std::string proof_fields(const StressResult& result) {
  std::string fields = result.proved ? R"(,"proved":true)" : "";
  fields += fmt::format(R"(,"executions":{})", *result.executions);
  if (!result.claim.empty()) {
    fields += fmt::format(R"(,"claim":{},"assumptions":{})", json_string(result.claim),
                          Value(result.assumptions).to_json());
  }
  if (!result.division.empty()) fields += R"(,"division":)" + json_string(result.division);
  if (!result.orders) return fields;

  std::string lines;
  for (const StressResult::NeededOrder& line : *result.orders) {
    std::string weaker;
    for (const auto& [order, kind] : line.weaker) {
      weaker += fmt::format(R"({}{{"order":"{}","kind":{}}})", weaker.empty() ? "" : ",", order,
                            kind.empty() ? "null" : json_string(kind));
    }
    lines += fmt::format(
        R"({}{{"site":{},"fence":{},"written":"{}","weakest":"{}","together":"{}","weaker":[{}]}})",
        lines.empty() ? "" : ",", json_string(line.site), line.fence, line.written, line.weakest,
        line.together, weaker);
  }
  return fields + fmt::format(R"(,"orders":[{}])", lines);
}

}  // namespace

std::string json_string(std::string_view text) { return Value(text).to_json(); }

std::string_view name(StressResult::Verdict verdict) {
  constexpr std::array kVerdicts = {"pass", "fail", "unknown", "error"};
  return kVerdicts[static_cast<std::size_t>(verdict)];
}

std::string_view name(MemoryModel model) { return model == MemoryModel::weak ? "weak" : "sc"; }

std::string to_json(const StressResult& result, std::string_view more_fields) {
  const bool failed = result.verdict == StressResult::Verdict::fail;
  std::string line =
      fmt::format(R"({{"name":{},"verdict":"{}")", json_string(result.name), name(result.verdict));
  if (failed) line += fmt::format(R"(,"kind":"{}")", result.kind);
  line += fmt::format(R"(,"seed":{},"schedules":{},"steps":{})", result.seed, result.schedules,
                      result.steps);
  if (failed) {
    const auto path = [](const std::string& p) { return p.empty() ? "null" : json_string(p); };
    line +=
        fmt::format(R"(,"operations":{},"switches":{},"replay":{},"history":{})", result.operations,
                    result.switches, path(result.replay), path(result.history));
    line += R"(,"signature":)" + json_string(result.signature);
    line += fmt::format(R"(,"stale_reads":{})", result.stale_reads);
  }
  line += fmt::format(R"(,"operations_checked":{},"memory_model":"{}")", result.operations_checked,
                      name(result.memory_model));
  if (!result.unreached_markers.empty()) {
    line += R"(,"unreached_markers":)" + Value(result.unreached_markers).to_json();
  }
  if (const auto& sites = result.sites) {
    line += fmt::format(
        R"(,"sites_reached":{},"sites_contended":{},"sites_growing":{},"unreached_sites":{})",
        sites->reached, sites->contended, sites->growing, Value(sites->unreached).to_json());
  }
  const char* lead = R"(,"outcomes":[)";
  for (const StressResult::Outcome& outcome : result.outcomes) {
    line += fmt::format(R"({}{{"value":{},"schedules":{}}})", std::exchange(lead, ","),
                        outcome.value.to_json(), outcome.schedules);
  }
  if (!result.outcomes.empty()) line += ']';
  if (result.schedules_unlisted != 0)
    line += fmt::format(R"(,"schedules_unlisted":{})", result.schedules_unlisted);
  if (result.schedules_unchecked != 0)
    line += fmt::format(R"(,"schedules_unchecked":{})", result.schedules_unchecked);
  if (result.covered) line += fmt::format(R"(,"covered":{})", *result.covered);
  if (result.executions) line += proof_fields(result);
  if (result.mutants) line += mutation_fields(result);
  if (!result.file.empty()) line += R"(,"file":)" + json_string(result.file);
  if (result.diverged_at) line += fmt::format(R"(,"diverged_at":{})", *result.diverged_at);
  if (!result.message.empty()) line += R"(,"message":)" + json_string(result.message);
  return fmt::format("{}{}}}", line, more_fields);
}

int exit_status(StressResult::Verdict verdict) {
  constexpr std::array kStatuses = {0, 1, 3, 2};
  return kStatuses[static_cast<std::size_t>(verdict)];
}

}  // namespace detail
}  // namespace heddle
