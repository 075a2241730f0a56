// What the debug information says of variables, and of the code that makes a block.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/event.hpp"
#include "report/types.hpp"

namespace heddle::detail {

struct Variable {
  std::string name;
  Type type;
  std::uintptr_t address = 0;
};

// The one that holds `address`.
std::optional<Variable> global_at(std::uintptr_t address);
std::optional<Variable> local_at(const Local& frame, std::uintptr_t address);

// The `T` of a function template's instance.
Type argument_of_function(std::uintptr_t function);

// Of the functions that the call returning to `code` lies in.
struct TypesInUse {
  std::vector<Type> constructed;  // outermost first
  std::vector<Type> allocated;    // the `T` of `allocator<T>::allocate`
  std::vector<Type> selves;       // what `this` points to, in the user's own
  std::vector<Type> pointed_to;   // by any other variable, or a result
};
const TypesInUse& types_in_use(std::uintptr_t code);

}  // namespace heddle::detail
