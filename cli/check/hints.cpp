#include "hints.hpp"

#include <algorithm>

#include <heddle/checker/detail/lowering.hpp>
#include <heddle/histories/detail/text.hpp>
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

// A container's calls that gave up in the witness, allowed to while another overlaps them.
std::optional<Variant> giving_up(const History& witness, const Model& model) {
  const auto operations = model.operations();
  if (operations.front().returns != Returns::accepted || operations.front().parameters.empty()) {
    return std::nullopt;
  }
  Contract contract = model.contract();
  std::string flags;
  for (const Operation& op : witness) {
    Terms& terms = contract[witness.name(op)];
    const Signature* const signature = model.find(terms.as.empty() ? witness.name(op) : terms.as);
    const bool gave_up = terms.bulk || detail::is_giving_up(signature, op.result());
    if (!op.has_result() || !gave_up || terms.gives_up != Terms::GivesUp::never) continue;
    terms.gives_up = Terms::GivesUp::overlapped;
    flags += (flags.empty() ? "--may-fail " : " --may-fail ") + detail::printable(witness.name(op));
  }
  if (flags.empty()) return std::nullopt;
  return Variant{flags, model.under(std::move(contract))};
}

std::vector<Variant> variants(const History& history, const History& witness, const Model& model) {
  const std::string& name = model.name();
  if (name == "queue" || name == "producer-queue") {
    return {{"--model bag", Model::named("bag", model.parameters())}};
  }
  std::vector<Variant> all;
  const auto add = [&](const char* flags, Parameters changed) {
    changed.insert(model.parameters().begin(), model.parameters().end());
    if (changed != model.parameters()) all.push_back({flags, Model::named(name, changed)});
  };
  const bool registers = name == "register" || name == "multi-register";
  // The witness fails whatever the others did, so a flag must change something for it. Only a
  // pending cas can carry an initial value to a witness that has not seen it.
  const auto moves_zero = [](const Operation& op) {
    return op.pending() && op.args().size() > 1 && op.args().last(2)[0] == Value(0);
  };
  const bool zero = (registers || name == "kv") &&
                    (saw(witness, 0) || (witness.size() <= 2 &&
                                         std::any_of(history.begin(), history.end(), moves_zero)));
  const bool null = registers && saw(witness, nullptr);
  if (zero) add("--initial 0", {{"initial", 0}});
  if (name == "kv" && model.parameters().contains("initial") && saw(witness, "")) {
    add(R"(--initial '""')", {{"initial", ""}});
  }
  if (null) add("--null-reads-any", {{"null-reads-any", true}});
  if (registers && (null || zero) && saw(history, null ? Value(0) : Value())) {
    add("--initial 0 --null-reads-any", {{"initial", 0}, {"null-reads-any", true}});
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

Verdict verdict_of(const History& history, const Model& model, CheckOptions limits) {
  limits.work_limit = 2'000'000 + 1000 * history.size();
  limits.witness = limits.linearization = false;
  try {
    return check(history, model, limits).verdict;
  } catch (const HistoryError&) {
    return Verdict::not_linearizable;  // the history does not fit that model
  }
}

}  // namespace

std::string hint(const History& history, const Model& model, const CheckResult& failure,
                 const std::function<CheckOptions()>& what_is_left) {
  const History witness = only(history, failure.witness);
  const bool whole = history.size() <= most_tried_whole;
  // A longer one may lack some of the operations that wrote what it read, and may take long.
  const bool small = witness.size() < 10 && model.contract().empty();
  const auto passes = [&](const Model& other) {
    return whole && verdict_of(history, other, what_is_left()) == Verdict::linearizable;
  };
  // The witness lacks the calls that overlap its own, so only the whole history can tell.
  if (const auto variant = giving_up(witness, model); variant && passes(variant->model)) {
    return " The history passes under " + variant->flags + '.';
  }
  for (const auto& [flags, other] : variants(whole ? history : witness, witness, model)) {
    if (small && verdict_of(witness, other, {}) != Verdict::linearizable) continue;
    const Verdict verdict = whole ? verdict_of(history, other, what_is_left()) : Verdict::unknown;
    if (verdict == Verdict::linearizable) {
      const bool by_producer =
          model.name() == "queue" && passes(Model::named("producer-queue", model.parameters()));
      return " The history passes under " + flags +
             (by_producer ? ". It does under --model producer-queue too." : ".");
    }
    if (verdict == Verdict::unknown && small && !witness.empty()) {
      return " These operations pass under " + flags + ", and the whole history may.";
    }
  }
  return "";
}

}  // namespace heddle::cli::checking
