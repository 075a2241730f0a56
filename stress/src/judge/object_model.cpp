#include "judge/object_model.hpp"

#include <utility>

#include "core/journal.hpp"
#include "core/rng.hpp"
#include "hooks/crashes.hpp"

namespace heddle::detail {
namespace {

struct ObjectModel {
  using State = ObjectStates::State;
  [[nodiscard]] static State initial() { return 0; }
  Value step(State& state, const Call& call) const { return states->step(state, call); }

  ObjectStates* states;
};

}  // namespace

Model object_model(ObjectStates& states) { return ObjectModel{&states}; }

void ObjectStates::reset(std::size_t variant) {
  variant_ = variant;
  nodes_.clear();
  nodes_.emplace_back();
  answers_.clear();
  by_calls_.clear();
  latest_.reset();
}

ObjectStates::Object ObjectStates::make() const {
  const Definition& test = subject_.definition;
  if (test.model_class) return {test.model_class->make(), test.model_class->destroy};
  return {test.variants[variant_].make(), test.destroy};
}

Value ObjectStates::apply(void* object, const Edge& edge) const {
  journal->beat();
  const OperationDefinition& operation = *subject_.operations[edge.operation].definition;
  return (operation.invoke_model ? operation.invoke_model : operation.invoke)(object, edge.args);
}

ObjectStates::Object ObjectStates::object_at(State state) {
  if (const Object& kept = nodes_[state].object) {
    return {subject_.definition.model_class->copy(kept.get()), kept.get_deleter()};
  }
  if (latest_ && state + 1 == nodes_.size()) return std::move(latest_);
  latest_.reset();
  std::vector<const Edge*> path;
  for (; state != 0; state = nodes_[state].edge.from) path.push_back(&nodes_[state].edge);
  Object object = make();
  for (; !path.empty(); path.pop_back()) apply(object.get(), *path.back());
  return object;
}

// Two orders of the same calls that end in equal objects are one state.
ObjectStates::State ObjectStates::add(Node node) {
  const auto& model_class = subject_.definition.model_class;
  const auto state = static_cast<State>(nodes_.size());
  if (model_class && model_class->equal != nullptr) {
    for (auto [other, end] = by_calls_.equal_range(node.calls); other != end; ++other) {
      if (model_class->equal(nodes_[other->second].object.get(), node.object.get())) {
        return other->second;
      }
    }
    by_calls_.emplace(node.calls, state);
  } else {
    latest_ = std::move(node.object);
  }
  nodes_.push_back(std::move(node));
  return state;
}

Value ObjectStates::step(State& state, const Call& call) {
  Edge edge{state, *subject_.find(call.name), {call.args.begin(), call.args.end()}};
  auto answer = answers_.find(edge);
  if (answer == answers_.end()) {
    const char* const phase = std::exchange(
        journal->phase, subject_.definition.model_class
                            ? "in the model class"
                            : "while the structure ran sequentially, as its own model");
    try {
      std::size_t hash = edge.operation;
      for (const Value& arg : edge.args) hash = derive(hash, arg.hash());
      Node node{edge, nodes_[state].calls + derive(hash, 0), object_at(state)};
      Value result = apply(node.object.get(), edge);
      answer =
          answers_.emplace(std::move(edge), Outcome{add(std::move(node)), std::move(result)}).first;
    } catch (...) {
      fail_on_exception();
    }
    journal->phase = phase;
  }
  state = answer->second.state;
  return answer->second.result;
}

}  // namespace heddle::detail
