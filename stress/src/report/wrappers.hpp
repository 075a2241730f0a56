// The frames to show for a step. A thin wrapper around one atomic operation has the same line for
// all its callers, so theirs say more.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/symbols.hpp"
#include "search/finding.hpp"

namespace heddle::detail {

class Wrappers {
 public:
  explicit Wrappers(const Finding& finding);

  // The user's frames, from the first that is no wrapper.
  [[nodiscard]] std::vector<SourceFrame> frames(const Stack& stack) const;

  // The first of those, as in "queue.hpp:41"; or nothing.
  [[nodiscard]] std::string location(const Stack& stack) const;

 private:
  // Of each function: the lines at which it took steps, and what those were.
  std::map<std::string, std::set<std::pair<int, std::string_view>>> steps_;
};

// Whether the function is told which memory order to use.
bool takes_order(const SourceFrame& frame);

// As `short_location`, but it names the library where there is no line.
std::string describe_location(const SourceFrame& frame);

}  // namespace heddle::detail
