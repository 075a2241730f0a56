// What an invariant checker reports.
#pragma once

#include <optional>
#include <string>

#include <heddle/checker/invariants/drawing.hpp>

namespace heddle::invariants {

struct Violation {
  std::string rule;    // As the structure's page names it, such as "search-order".
  std::string node;    // By its keys and the like, so that it reads the same in every run.
  std::string detail;  // What is wrong there.
  Drawing drawing{};   // Optional: the snapshot, with that node marked.
};

// Empty when every rule holds; otherwise the first violation found.
using Result = std::optional<Violation>;

// "rule: node: detail"
std::string to_string(const Violation& violation);

}  // namespace heddle::invariants
