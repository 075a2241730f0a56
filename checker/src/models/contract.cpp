// A model under a contract, and the contract's form in a header: an array of clauses, such as
// [["try_pop","as","dequeue"],["try_pop","may-fail"]].
#include <stdexcept>

#include <heddle/checker/detail/lowering.hpp>
#include <heddle/histories/detail/text.hpp>

#include "models/spec.hpp"

namespace heddle::detail {

Value to_parameter(const Contract& contract) {
  std::vector<Value> clauses;
  for (const auto& entry : contract) {
    const Terms& terms = entry.second;
    const auto add = [&](bool holds, const char* word) {
      if (holds) clauses.push_back(Value::array({entry.first, word}));
    };
    if (!terms.as.empty()) clauses.push_back(Value::array({entry.first, "as", terms.as}));
    add(terms.bulk, "bulk");
    add(terms.gives_up == Terms::GivesUp::overlapped, "may-fail");
    add(terms.gives_up == Terms::GivesUp::always, "may-fail-alone");
    add(terms.no_effect, "no-effect");
  }
  return clauses;
}

Contract to_contract(const Value& parameter) {
  const auto refuse = [](const Value& given) {
    throw std::invalid_argument(
        R"(a contract is an array of [operation, "as", name] and [operation, "bulk", "may-fail", )"
        R"("may-fail-alone" or "no-effect"], not )" +
        brief(given));
  };
  if (!parameter.is_array()) refuse(parameter);
  Contract contract;
  for (const Value& clause : parameter.as_array()) {
    if (!clause.is_array()) refuse(clause);
    const std::span<const Value> words = clause.as_array();
    if (words.size() < 2 || !std::ranges::all_of(words, &Value::is_string)) refuse(clause);
    const std::string_view word = words[1].as_string();
    if (words.size() != (word == "as" ? 3U : 2U)) refuse(clause);
    Terms& terms = contract[std::string(words[0].as_string())];
    if (word == "as") {
      terms.as = words[2].as_string();
    } else if (word == "may-fail" || word == "may-fail-alone") {
      terms.gives_up = std::max(
          terms.gives_up, word == "may-fail" ? Terms::GivesUp::overlapped : Terms::GivesUp::always);
    } else if (word == "bulk" || word == "no-effect") {
      (word == "bulk" ? terms.bulk : terms.no_effect) = true;
    } else {
      refuse(clause);
    }
  }
  return contract;
}

void ModelSpec::set_contract(Contract given) {
  std::erase_if(given, [](const auto& entry) { return entry.second == Terms{}; });
  for (const auto& [operation, terms] : given) {
    const std::string& judged = terms.as.empty() ? operation : terms.as;
    if (terms.no_effect && terms != Terms{.no_effect = true}) {
      throw std::invalid_argument(brief(operation) +
                                  " has no effect, so it can have no other terms");
    }
    if (terms.bulk && operations.empty()) {
      throw std::invalid_argument("a bulk call needs a model that lists its operations");
    }
    if (!terms.no_effect && !operations.empty() && find(judged) == nullptr) {
      throw std::invalid_argument("the contract names " + brief(judged) + ", but the " + name +
                                  " model has no such operation");
    }
  }
  contract = std::move(given);
  parameters.erase("contract");
  if (!contract.empty()) parameters["contract"] = to_parameter(contract);
}

}  // namespace heddle::detail

namespace heddle {

Model Model::under(Contract contract) const {
  auto spec = std::make_shared<detail::ModelSpec>(*spec_);
  spec->set_contract(std::move(contract));
  return Model(std::move(spec));
}

const Contract& Model::contract() const { return spec_->contract; }

}  // namespace heddle
