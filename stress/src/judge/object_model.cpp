#include "judge/object_model.hpp"

#include <fmt/format.h>

#include <sstream>
#include <utility>

#include "core/journal.hpp"
#include "core/rng.hpp"
#include "hooks/crashes.hpp"
#include "plan/handles.hpp"

namespace heddle::detail {
namespace {

// A class has no hash, so a new object is compared with only so many that the same calls led to.
constexpr std::size_t kMostCompared = 64;

constexpr std::size_t kCallsDescribed = 8;

struct ObjectModel {
  using State = ObjectStates::State;
  [[nodiscard]] static State initial() { return 0; }
  Value step(State& state, const Call& call) const { return states->step(state, call); }
  [[nodiscard]] std::string describe(State state) const { return states->describe(state); }
  [[nodiscard]] std::vector<Signature> operations() const { return states->subject().signatures; }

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

Value ObjectStates::apply(void* object, const Edge& edge) {
  journal->beat();
  ++calls_made_;
  const BoundOperation& operation = subject_.operations[edge.operation];
  if (subject_.definition.model_class) return operation.definition->invoke_model(object, edge.args);
  // A call does not say which thread made it, so each has handles of its own.
  Handles handles;
  handles.make(subject_, object, subject_.handles_for(operation));
  Value result = handles.invoke(operation, object, edge.args);
  handles.destroy(subject_, object);
  return result;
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
    std::vector<State>& rivals = by_calls_[node.calls];
    for (const State other : std::span(rivals).last(std::min(rivals.size(), kMostCompared))) {
      if (model_class->equal(nodes_[other].object.get(), node.object.get())) return other;
    }
    rivals.push_back(state);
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

std::string ObjectStates::describe(State state) {
  const auto& model_class = subject_.definition.model_class;
  if (model_class && (model_class->describe != nullptr || model_class->print != nullptr)) {
    std::ostringstream text;
    call_guarded([&] {
      const Object object = object_at(state);
      if (model_class->describe != nullptr) text << model_class->describe(object.get());
      if (model_class->print != nullptr) model_class->print(text, object.get());
    });
    return text.str();
  }
  std::vector<std::string> calls;
  for (; state != 0 && calls.size() <= kCallsDescribed; state = nodes_[state].edge.from) {
    const auto& [edge, hash, object] = nodes_[state];
    if (object && model_class->equal(object.get(), object_at(edge.from).get())) continue;
    calls.push_back(calls.size() == kCallsDescribed
                        ? "..."
                        : subject_.describe({.operation = edge.operation, .args = edge.args}));
  }
  if (calls.empty()) return "as it was built";
  return fmt::format("after {}", fmt::join(calls.rbegin(), calls.rend(), ", "));
}

}  // namespace heddle::detail
