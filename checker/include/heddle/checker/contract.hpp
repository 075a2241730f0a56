// What a structure promises where that is not just what its model says. docs/contracts.md is the
// reference.
#pragma once

#include <map>
#include <string>

namespace heddle {

// How the calls of one name are judged.
struct Terms {
  // When a call may return null or false, with no effect, whatever the state.
  enum class GivesUp { never, overlapped, always };

  std::string as = {};  // the model's operation, if it has another name
  GivesUp gives_up = GivesUp::never;
  bool bulk = false;  // it is several such operations, each at a moment of its own within the call
  bool no_effect = false;  // the model ignores it

  friend bool operator==(const Terms&, const Terms&) = default;
};

// By the names that the history has. Any other is the model's own operation.
using Contract = std::map<std::string, Terms, std::less<>>;

}  // namespace heddle
