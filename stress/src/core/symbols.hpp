// From addresses in this program to source lines and names, by its debug information.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/event.hpp"

namespace heddle::detail {

struct SourceFrame {
  std::string function;
  std::string file;  // empty without debug information
  int line = 0;
  const char* folder = nullptr;  // that the compiler ran in, for a `file` that is relative
};

// The call that returns to `code`: the function that it lies in, then each that inlined that one.
const std::vector<SourceFrame>& source_frames(std::uintptr_t code);

// Whether the frame is neither the standard library's nor heddle's own.
bool is_users(const SourceFrame& frame);

// The frames of a stack that the user would recognise: not those of the standard library, nor
// heddle's own, unless there are no others.
std::vector<SourceFrame> users_frames(const Stack& stack);

// As in "queue.hpp:41".
std::string short_location(const SourceFrame& frame);

// As in "registry+8", if the address lies in a global variable or a function.
std::optional<std::string> symbol_at(std::uintptr_t address);

}  // namespace heddle::detail
