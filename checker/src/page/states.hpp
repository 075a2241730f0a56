// Runs a model along an order that is known to be legal, and puts its state into words. The
// search's machines cannot do that: they keep only as much of a state as can affect a verdict.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>

#include "models/spec.hpp"

namespace heddle::detail {

class States {
 public:
  // Where `history` is a lowered one, its `source` names the threads.
  States(const History& history, const Model& model, const History* source = nullptr);

  void apply(const Operation& op);
  // The state as far as it bears on this operation, cut short if it is large. Empty for a user's
  // model that cannot describe its states.
  std::string describe(const Operation& op);

 private:
  struct Object {
    std::map<Value, Value> cells;  // a register, counter or mutex has one, under null
    std::deque<Value> items;
    std::multiset<Value> heap;
    std::map<std::uint32_t, std::deque<Value>> lines;  // the same values, by their producers
    std::vector<AnyState> possible;                    // a user's model may be nondeterministic
  };

  Object& object_of(const Operation& op);
  Call call_of(const Operation& op) const;
  void apply_to_container(Object& object, const OperationSpec& spec, const Operation& op) const;
  void take_from_bag(Object& object, const Operation& op) const;
  void take_from_line(Object& object, const Operation& op) const;
  void apply_custom(Object& object, const Operation& op) const;
  std::string describe_cells(const Object& object, const Operation& op) const;
  std::string describe_container(const Object& object) const;

  const History& history_;
  const History& source_;
  const ModelSpec& model_;
  std::set<Value> results_;  // of a bag's operations
  bool by_key_ = false;      // no operation looks at more than one key
  std::map<Value, Object> objects_;
};

}  // namespace heddle::detail
