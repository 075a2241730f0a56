// What may follow the callable in `Test::op`.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include <heddle/histories/value.hpp>

namespace heddle {

// Operations that name the same group all run on one thread, in every part of a scenario.
struct OneThread {
  std::string group;
};

// The operation waits where the model would return `instead_of`: by default null, or false for an
// operation with no result. Waiting for ever is then a failure only if the model could go on.
struct Blocks {
  std::optional<Value> instead_of = std::nullopt;
};

// The call may give up, returning null or false with no effect, while another call overlaps it; or
// with `alone`, at any time.
struct MayFail {
  bool alone = false;
};

// An operation with a name of its own, judged as this one of the model's. If it takes the arguments
// of several, or returns the results of several, it is judged as those, within the call.
struct As {
  std::string operation;
};

// The call is scheduled and watched, and the model ignores it and its result.
struct NoEffect {};

// How often the operation is drawn, against the default of 1.
struct Weight {
  double share = 1;
};

// Draws one argument. It must be a pure function. `size` grows with the scenario, up to 100, and
// `serial` counts the scenario's calls from 1.
using Draw = std::function<Value(std::uint64_t seed, int size, std::int64_t serial)>;

// One `Draw` for each of the operation's arguments, in place of the model's.
struct Args {
  Args(std::initializer_list<Draw> each) : draws(each) {}
  std::vector<Draw> draws;
};

// An integer from `low` to `high`.
Draw between(std::int64_t low, std::int64_t high);

// A positive integer that no other call of the scenario draws.
Draw distinct();

// The same operation on the model class, where one generic callable does not suit both.
template <class F>
struct OnModel {
  F callable;
};
template <class F>
OnModel(F) -> OnModel<F>;

}  // namespace heddle
