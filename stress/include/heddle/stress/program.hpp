// A whole threaded program as a test. docs/programs.md is the reference.
#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <heddle/stress/test.hpp>

namespace heddle {

// Runs `body` under many schedules of the threads that it starts, each time from the same globals.
// If it returns something that converts to a `Value`, a pass lists each distinct one.
//
//   heddle::Program("name", [] { std::thread other(work); work(); other.join(); assert(done()); })
class Program : public AnyTest {
 public:
  template <class Body>
  Program(std::string name, Body body) {
    static_assert(std::invocable<Body&>, "heddle: a program's body takes no parameters");
    definition_.name = std::move(name);
    if constexpr (std::invocable<Body&>) {
      // Shared, so that the body need not be copyable.
      definition_.program = [shared = std::make_shared<Body>(std::move(body))] {
        return outcome_of(*shared);
      };
    }
  }

  // These three are as in a `Test`.
  Program& suppress(std::string text) {
    definition_.suppressions.push_back(std::move(text));
    return *this;
  }
  Program& markers(std::string prefix) {
    definition_.markers.push_back(std::move(prefix));
    return *this;
  }
  Program& unlisted() {
    definition_.listed = false;
    return *this;
  }

 private:
  template <class Body>
  static std::optional<Value> outcome_of(Body& body) {
    if constexpr (detail::has_value_form<std::remove_cvref_t<std::invoke_result_t<Body&>>>()) {
      return std::optional<Value>(std::in_place, detail::to_value(std::invoke(body)));
    } else {
      static_cast<void>(std::invoke(body));
      return std::nullopt;
    }
  }
};

}  // namespace heddle
