// The program and the shared libraries that it has loaded.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/layout.hpp"

namespace heddle::detail {

struct Module {
  enum class Kind : std::uint8_t {
    program,
    instrumented,
    known,  // the system's, one that heddle itself needs, or an allocator whose place it takes
    prebuilt,
  };

  std::string name;  // of its file
  Kind kind = Kind::program;
  Range range;
  Range storage;  // the calling thread's `thread_local` variables in it

  [[nodiscard]] bool has_hooks() const {
    return kind == Kind::program || kind == Kind::instrumented;
  }
};

std::vector<Module> loaded_modules();
std::optional<Module> module_at(std::uintptr_t address);

// The name of the function whose address the loader writes at `slot`; or null.
const char* imported_at(std::uintptr_t slot);

}  // namespace heddle::detail
