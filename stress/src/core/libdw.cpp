#include "core/libdw.hpp"

#include <dlfcn.h>

#include <stdexcept>

#include "core/layout.hpp"

namespace heddle::detail {

const Libdw& libdw() {
  HEDDLE_KEPT static constinit Libdw functions{};
  HEDDLE_KEPT static constinit bool loaded = false;
  if (loaded) return functions;
  void* const library = dlopen("libdw.so.1", RTLD_LAZY);
  const auto find = [&](const char* name) {
    void* const function = library != nullptr ? dlsym(library, name) : nullptr;
    if (function == nullptr)
      throw std::runtime_error("heddle needs libdw.so.1, of elfutils, to read debug information");
    return function;
  };
#define HEDDLE_FIND(name) functions.name = reinterpret_cast<decltype(functions.name)>(find(#name));
  HEDDLE_LIBDW_FUNCTIONS(HEDDLE_FIND)
#undef HEDDLE_FIND
  loaded = true;
  return functions;
}

const char* text_of(Dwarf_Die entry, unsigned attribute) {
  Dwarf_Attribute found;
  const char* const text =
      libdw().dwarf_formstring(libdw().dwarf_attr_integrate(&entry, attribute, &found));
  return text != nullptr ? text : "";
}

Dwarf_Word number_of(Dwarf_Die entry, unsigned attribute) {
  Dwarf_Attribute found;
  Dwarf_Word number = 0;
  libdw().dwarf_formudata(libdw().dwarf_attr_integrate(&entry, attribute, &found), &number);
  return number;
}

bool follow(Dwarf_Die& entry, unsigned attribute) {
  Dwarf_Attribute found;
  return libdw().dwarf_formref_die(libdw().dwarf_attr_integrate(&entry, attribute, &found),
                                   &entry) != nullptr;
}

std::vector<Dwarf_Die> children_of(Dwarf_Die parent) {
  std::vector<Dwarf_Die> children;
  Dwarf_Die child;
  for (int status = libdw().dwarf_child(&parent, &child); status == 0;
       status = libdw().dwarf_siblingof(&child, &child)) {
    children.push_back(child);
  }
  return children;
}

}  // namespace heddle::detail
