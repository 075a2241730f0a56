// Which model a history is meant for, and the parameters that it leaves unsaid.
#include <stdexcept>

#include <heddle/checker/detail/lowering.hpp>
#include <heddle/histories/detail/text.hpp>

#include "models/spec.hpp"

namespace heddle::detail {
namespace {

// Porcupine's key-value store: get, put and append, of strings that start out empty.
bool holds_only_text(const History& history, const ModelSpec& kv) {
  std::vector<const OperationSpec*> specs;
  specs.reserve(history.names().size());
  for (const std::string& name : history.names()) specs.push_back(kv.find(name));
  return std::all_of(history.begin(), history.end(), [&](const Operation& op) {
    const OperationSpec* spec = specs[op.name_index()];
    if (spec == nullptr || spec->alias || op.args().empty()) return false;
    return spec->code == Code::read ? op.pending() || op.result().is_string()
                                    : op.args().back().is_string();
  });
}

// A key that comes first may be a store's own key, or name one of many objects. The number of
// arguments tells which.
Model fitted(const History& history, std::string_view name, Parameters parameters, bool named) {
  Model model = Model::named(name, parameters);
  const ModelSpec& spec = ModelSpec::of(model);
  const OperationSpec* first = history.empty() ? nullptr : spec.find(history.name(history[0]));
  if (first == nullptr) return model;
  const Parameters given = parameters;
  const std::size_t wanted = first->signature.parameters.size();
  if (spec.is_keyed() && history[0].args().size() == wanted) parameters.erase("independent");
  if (named && spec.family == Family::register_ && history[0].args().size() == wanted + 1) {
    parameters.try_emplace("independent", true);
  }
  if (spec.family == Family::kv && !holds_only_text(history, spec)) {
    parameters.try_emplace("initial", nullptr);
  }
  return parameters == given ? model : Model::named(name, parameters);
}

// How far a model is from a history's names; the least is the likeliest.
enum class Distance { same_names, synonyms, lacks_failed, lacks_some };

Distance distance(const History& history, const ModelSpec& model, bool fits) {
  Distance worst = Distance::same_names;
  // Operations that failed are not checked, but they too were meant for the model.
  for (const std::string& name : history.names()) {
    if (model.find(name) == nullptr) return fits ? Distance::lacks_failed : Distance::lacks_some;
    // A store's compare_and_set is its cas, and no sign of a map.
    if (model.find_exactly(name) == nullptr || name == "compare_and_set") {
      worst = Distance::synonyms;
    }
  }
  return worst;
}

// Of two models that fit, the second need not be named: it says the same of this history.
bool stands_for(const ModelSpec& usual, const ModelSpec& other) {
  switch (usual.family) {
    case Family::set:
      return other.family == Family::map && usual.independent == other.independent;
    case Family::register_:
      return other.family == Family::kv || other.family == Family::map;
    default:
      return usual.family == Family::kv && other.family == Family::map;
  }
}

std::string infer(const History& history) {
  Parameters shape;
  if (const auto found = history.parameters().find("independent");
      found != history.parameters().end() && found->second.is_bool()) {
    shape.insert(*found);
  }
  std::vector<Model> fitting;
  Distance least = Distance::lacks_some;
  std::optional<HistoryError> nearest;
  std::tuple<bool, std::size_t, std::size_t> nearest_rank;
  std::vector<const OperationSpec*> by_name;
  for (const std::string& name : Model::names()) {
    const Model model = fitted(history, name, shape, false);
    const ModelSpec& spec = ModelSpec::of(model);
    // It fits wherever a queue does, and is used only when it is named.
    if (spec.family == Family::bag) continue;
    try {
      validate(history, spec, by_name);
      const Distance own = distance(history, spec, true);
      if (own < least) fitting.clear();
      if (own <= least) fitting.push_back(model);
      least = std::min(least, own);
    } catch (const HistoryError& error) {
      if (by_name[history[0].name_index()] == nullptr) continue;
      const std::tuple rank(distance(history, spec, false) == Distance::lacks_some,
                            count_misfits(history, spec, 64), ~error.line());
      if (nearest && rank >= nearest_rank) continue;
      nearest = error;
      nearest_rank = rank;
    }
  }
  std::vector<std::string> names;
  for (const Model& model : fitting) {
    const auto covers = [&](const Model& usual) {
      return stands_for(ModelSpec::of(usual), ModelSpec::of(model));
    };
    if (std::none_of(fitting.begin(), fitting.end(), covers)) names.push_back(model.name());
  }
  if (names.size() == 1) return names[0];
  if (!names.empty()) {
    throw HistoryError(0, "the model could be " + list_of(names, "or") +
                              "; name it with --model or in the header");
  }
  if (nearest) throw HistoryError(*nearest);
  throw HistoryError(history[0].line(),
                     "no built-in model has an operation " + brief(history.name(history[0])));
}

}  // namespace
}  // namespace heddle::detail

heddle::Model heddle::Model::of(const History& history) {
  const bool named = !history.model().empty();
  try {
    if (history.parameters().contains("contract")) {
      if (!named) throw HistoryError(0, "a contract needs a model; name it with --model");
      // What the operations say about the parameters, they say under the model's own names.
      Parameters loosest = history.parameters();
      if (history.model() == "kv") loosest = {{"contract", loosest["contract"]}, {"initial", {}}};
      detail::Lowering lowering;
      lowering.run(history, Model::named(history.model(), loosest));
      return detail::fitted(lowering.history(), history.model(), history.parameters(), true);
    }
    return detail::fitted(history, named ? history.model() : detail::infer(history),
                          history.parameters(), named);
  } catch (const std::invalid_argument& error) {
    throw HistoryError(0, error.what());
  }
}
