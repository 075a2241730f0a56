// Runs programs, and measures them whole.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace heddle::bench {

struct Measure {
  double seconds = 0;  // of CPU time, user and system
  double bytes = 0;    // the peak resident size
  int status = 0;      // the exit status, or 128 plus a signal's number
  std::string output;
};

// The run that took the least time, out of `repeats`.
Measure measure(const std::vector<std::string>& command, int repeats);

// Runs `work` in a child, so that its memory is not counted against the programs started later.
void in_child(const std::function<void()>& work);

}  // namespace heddle::bench
