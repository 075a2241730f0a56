// Runs a test's invariants between steps, each only if something that it read has changed.
#pragma once

#include "core/plan.hpp"
#include "plan/subject.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {

class Watches {
 public:
  Watches(const Subject& subject, Runtime& state);

  // An execution. With `exact`, every invariant runs at every chance.
  void begin(const Environment& environment, bool exact);

  // While `idle`, no thread is in a call or on an errand.
  void check(const Plan& plan, void* object, bool idle);

  [[nodiscard]] bool any_when_idle() const { return any_when_idle_; }

 private:
  const Subject& subject_;
  Runtime& runtime_;
  bool any_when_idle_;
  bool sees_accesses_ = sight().own_memory;
  bool thorough_ = false;
};

}  // namespace heddle::detail
