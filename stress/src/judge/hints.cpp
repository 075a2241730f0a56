#include "judge/hints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "core/journal.hpp"

namespace heddle::detail {
namespace {

using Names = std::vector<std::string>;

struct Ordering {
  const char* spelling;  // null for the test's own
  Model model;
};

bool passes_under(const Model& model, Contract contract, const History& history) {
  journal->beat();
  try {
    return check(history, model.under(std::move(contract)),
                 {.work_limit = 500'000, .witness = false})
               .verdict == Verdict::linearizable;
  } catch (const HistoryError&) {
    return false;
  }
}

// From the strongest. A bag has the queue's names for its operations.
std::vector<Ordering> orders(const Subject& subject, const Model& model) {
  std::vector<Ordering> all = {{nullptr, model}};
  const std::string& name = model.name();
  if (!model.is_built_in() || !subject.is_container() || name == "bag" || name == "deque")
    return all;
  Parameters parameters = model.parameters();
  parameters.erase("contract");
  Contract contract = model.contract();
  for (const Signature& signature : model.operations()) contract.try_emplace(signature.name);
  for (auto& [operation, terms] : contract) {
    const std::string judged = terms.as.empty() ? operation : terms.as;
    if (judged == "push" || judged == "pop") terms.as = judged == "push" ? "enqueue" : "dequeue";
  }
  const auto add = [&](const char* spelling, const char* weaker) {
    all.push_back({spelling, Model::named(weaker, parameters).under(contract)});
  };
  if (name == "queue") add("models::ProducerQueue", "producer-queue");
  add("models::Bag", "bag");
  return all;
}

// The operations that seem to have given up in this history.
Names those_that_gave_up(const Subject& subject, const History& history) {
  Names names;
  for (const BoundOperation& operation : subject.operations) {
    const auto gave_up = [&](const Operation& call) {
      return history.name(call) == operation.name() && call.has_result() &&
             (operation.bulk || call.result().is_null() || call.result() == Value(false));
    };
    if (!operation.judged_as.empty() && std::ranges::any_of(history, gave_up)) {
      names.push_back(operation.name());
    }
  }
  return names;
}

// As few of `names` as make the history pass, if all of them do.
std::optional<Names> fewest_giving_up(const Model& model, const History& history, Names names,
                                      Terms::GivesUp when) {
  const auto passes = [&](const Names& tried) {
    Contract contract = model.contract();
    for (const std::string& name : tried) {
      contract[name].gives_up = std::max(contract[name].gives_up, when);
    }
    return passes_under(model, std::move(contract), history);
  };
  if (!passes(names)) return std::nullopt;
  for (std::size_t i = names.size(); i-- > 0;) {
    Names fewer = names;
    fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(i));
    if (passes(fewer)) names = std::move(fewer);
  }
  return names;
}

// Ignoring an operation excuses nearly anything, so it is offered only for those that structures
// often document as estimates.
std::string estimate_to_ignore(const Subject& subject, const Model& model, const History& history) {
  for (const BoundOperation& operation : subject.operations) {
    const std::string& name = operation.name();
    const auto named = [&](const char* word) { return name.find(word) != std::string::npos; };
    if (!operation.roles.empty() ||
        std::ranges::none_of(std::array{"size", "empty", "full", "count", "length"}, named)) {
      continue;
    }
    Contract contract = model.contract();
    contract[name] = {.no_effect = true};
    if (passes_under(model, std::move(contract), history))
      return "NoEffect{} on " + printable(name);
  }
  return {};
}

std::string weakest_needed(const Subject& subject, const Model& model, const History& history) {
  std::string text = estimate_to_ignore(subject, model, history);
  if (!text.empty()) return text;
  const Names gave_up = those_that_gave_up(subject, history);
  const std::vector<Ordering> weaker = orders(subject, model);
  for (const Terms::GivesUp when : {Terms::GivesUp::overlapped, Terms::GivesUp::always}) {
    for (const Ordering& order : weaker) {
      const std::optional<Names> names = fewest_giving_up(order.model, history, gave_up, when);
      if (!names) continue;
      if (order.spelling != nullptr) text = order.spelling;
      if (names->empty()) return text;
      return fmt::format("{}{}MayFail{{{}}} on {}", text, text.empty() ? "" : " with ",
                         when == Terms::GivesUp::always ? ".alone = true" : "",
                         printable(fmt::format("{}", fmt::join(*names, " and "))));
    }
  }
  return {};
}

}  // namespace

std::string contract_hint(const Subject& subject, const Model& model, const History& history) {
  const std::string contract = weakest_needed(subject, model, history);
  if (contract.empty()) return {};
  // These let a value stay inside for good, which only the final contents would tell from its loss.
  const bool may_hide =
      subject.is_container() && !subject.definition.contents &&
      (contract.starts_with("models::") || contract.find(".alone") != std::string::npos);
  return fmt::format("This would be legal under {}, if the structure promises no more{}.\n",
                     contract, may_hide ? "; but a lost value would look the same" : "");
}

}  // namespace heddle::detail
