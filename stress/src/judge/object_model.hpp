// A `Model` whose states are objects: of the user's model class, or of the structure itself.
//
// Such an object may be neither copyable nor comparable. A state is then known only by the calls
// that led to it, and is rebuilt by making those calls on a fresh object. Every answer is
// remembered, since the schedules of one scenario ask the same questions.
#pragma once

#include <cstdint>
#include <heddle/checker/model.hpp>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "plan/subject.hpp"

namespace heddle::detail {

class ObjectStates {
 public:
  using State = std::uint32_t;

  explicit ObjectStates(const Subject& subject) : subject_(subject) {}

  // Forgets all states but the first, 0, which is a fresh object of this variant.
  void reset(std::size_t variant);

  Value step(State& state, const Call& call);

  // In the class's own words, if it has any; or else as the calls that led there.
  std::string describe(State state);

  // The calls that have been made on objects since this was last asked.
  std::uint64_t take_calls_made() { return std::exchange(calls_made_, 0); }

  [[nodiscard]] const Subject& subject() const { return subject_; }

 private:
  using Object = std::unique_ptr<void, void (*)(void*)>;

  struct Edge {
    State from = 0;
    std::size_t operation = 0;
    std::vector<Value> args;
    friend auto operator<=>(const Edge&, const Edge&) = default;
  };

  struct Node {
    Edge edge;                        // the first that led here
    std::size_t calls = 0;            // a hash of the calls so far, in any order
    Object object{nullptr, nullptr};  // kept where the class can be copied and compared
  };

  [[nodiscard]] Object make() const;
  Value apply(void* object, const Edge& edge);
  Object object_at(State state);
  State add(Node node);

  const Subject& subject_;
  std::size_t variant_ = 0;
  std::vector<Node> nodes_;
  std::map<Edge, Outcome<State>> answers_;
  std::unordered_map<std::size_t, std::vector<State>> by_calls_;
  std::uint64_t calls_made_ = 0;
  Object latest_{nullptr, nullptr};  // stands at the last node
};

// A model that steps through `states`, which must outlive it.
Model object_model(ObjectStates& states);

}  // namespace heddle::detail
