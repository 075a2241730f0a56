#pragma once

#include <string>
#include <vector>

#include <heddle/histories/value.hpp>

namespace heddle {

// A scenario of your own, in place of generated ones:
//
//   {.before = {{"push", {1}}}, .threads = {{{"pop"}}, {{"pop"}, {"push", {2}}}}}
struct Scenario {
  struct Call {
    std::string name;
    std::vector<Value> args = {};
  };

  std::vector<Call> before = {};                // one after another
  std::vector<std::vector<Call>> threads = {};  // each list on a thread of its own
  std::vector<Call> after = {};                 // one after another, once the threads are done
};

}  // namespace heddle
