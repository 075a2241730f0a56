// From addresses in this program to source lines and names, by its debug information.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/event.hpp"
#include "core/layout.hpp"

namespace heddle::detail {

struct SourceFrame {
  std::string function = {};
  std::string file = {};  // empty without debug information
  int line = 0;
  const char* folder = nullptr;  // that the compiler ran in, for a `file` that is relative

  std::uintptr_t code = 0;  // that it was found from
  std::size_t depth = 0;    // of inlining, there
};

// For a supervisor whose workers will look code up: one that loaded a library could not rewind.
void prepare_symbols();

// The call that returns to `code`: the function that it lies in, then each that inlined that one.
const std::vector<SourceFrame>& source_frames(std::uintptr_t code);

// Whether the frame is neither the standard library's nor heddle's own.
bool is_users(const SourceFrame& frame);

// As `source_frames`, with no functions. They take far less time to find.
std::vector<SourceFrame> source_lines(std::uintptr_t code);

// The frames of a stack that the user would recognise: not those of the standard library, nor
// heddle's own, unless there are no others.
std::vector<SourceFrame> users_frames(const Stack& stack);

// As in "queue.hpp:41".
std::string short_location(const SourceFrame& frame);

std::string path_of(const SourceFrame& frame);

// The innermost line of an instruction, with no function; and what stands for its compilation unit,
// or null.
SourceFrame line_at(std::uintptr_t address);
const void* unit_of(std::uintptr_t address);

// A global variable or a function.
struct Symbol {
  const char* name = "";  // mangled
  Range range;
  bool is_code = false;
};
std::optional<Symbol> symbol_at(std::uintptr_t address);
const std::vector<Symbol>& programs_symbols();
std::string demangle(const char* name);

}  // namespace heddle::detail
