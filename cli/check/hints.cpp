#include "hints.hpp"

#include <algorithm>

#include <heddle/histories/detail/vocabulary.hpp>

namespace heddle::cli::checking {
namespace {

// Beyond this only the witness is tried, so that a hint does not double the time of a long check.
constexpr std::size_t most_tried_whole = 250'000;

struct Variant {
  std::string flags;
  Model model;
};

// Whether some operation found this value.
bool saw(const History& history, const Value& value) {
  const auto reads_it = [&](const Value& access) {
    return detail::access_of(access) == detail::Access::read && access.as_array()[2] == value;
  };
  const auto has_such_a_read = [&](const Value& txn) {
    return reads_it(txn) ||
           (txn.is_array() && std::any_of(txn.as_array().begin(), txn.as_array().end(), reads_it));
  };
  return std::any_of(history.begin(), history.end(), [&](const Operation& op) {
    const auto args = op.args();
    if (op.pending()) return false;
    if (op.result().is_bool()) return args.size() > 1 && args.last(2)[0] == value;
    return (op.has_result() && op.result() == value) || has_such_a_read(op.result()) ||
           std::any_of(args.begin(), args.end(), has_such_a_read);
  });
}

std::vector<Variant> variants(const History& history, const Model& model) {
  const std::string& name = model.name();
  if (name == "queue") return {{"--model bag", Model::named("bag", model.parameters())}};
  std::vector<Variant> all;
  const auto add = [&](const char* flags, Parameters changed) {
    changed.insert(model.parameters().begin(), model.parameters().end());
    if (changed != model.parameters()) all.push_back({flags, Model::named(name, changed)});
  };
  const bool registers = name == "register" || name == "multi-register";
  const bool zero = (registers || name == "kv") && saw(history, 0);
  if (zero) add("--initial 0", {{"initial", 0}});
  if (name == "kv" && model.parameters().contains("initial") && saw(history, "")) {
    add(R"(--initial '""')", {{"initial", ""}});
  }
  if (registers && saw(history, nullptr)) {
    add("--null-reads-any", {{"null-reads-any", true}});
    if (zero) add("--initial 0 --null-reads-any", {{"initial", 0}, {"null-reads-any", true}});
  }
  return all;
}

History only(const History& history, const std::vector<std::size_t>& indices) {
  History part;
  for (const std::size_t index : indices) {
    const Operation& op = history[index];
    part.add(op.thread(), history.name(op), op.args(),
             op.has_result() ? std::optional(op.result()) : std::nullopt, op.call_time(),
             op.pending() ? std::nullopt : std::optional(op.return_time()));
  }
  return part;
}

}  // namespace

std::string hint(const History& history, const Model& model, const CheckResult& failure,
                 CheckOptions limits) {
  const auto started = std::chrono::steady_clock::now();
  const auto allowed = limits.time_limit;
  limits.work_limit = 2'000'000 + 200 * history.size();
  limits.witness = limits.linearization = false;
  const auto verdict_of = [&](const History& tried, const Model& other) {
    if (allowed) limits.time_limit = *allowed - (std::chrono::steady_clock::now() - started);
    try {
      return check(tried, other, limits).verdict;
    } catch (const HistoryError&) {
      return Verdict::not_linearizable;  // the history does not fit that model
    }
  };
  const History witness = only(history, failure.witness);
  const bool whole = history.size() <= most_tried_whole;
  for (const auto& [flags, other] : variants(whole ? history : witness, model)) {
    const Verdict verdict = whole ? verdict_of(history, other) : Verdict::unknown;
    if (verdict == Verdict::linearizable) return " The history passes under " + flags + '.';
    if (verdict == Verdict::unknown && !witness.empty() &&
        verdict_of(witness, other) == Verdict::linearizable) {
      return " These operations pass under " + flags + ", and the whole history may.";
    }
  }
  return "";
}

}  // namespace heddle::cli::checking
