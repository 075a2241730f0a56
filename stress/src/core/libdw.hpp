// libdw, which reads debug information. It is loaded at its first use, since it brings four more
// libraries, and a run that passes can do without them.
#pragma once

#include <dwarf.h>
#include <elfutils/libdwfl.h>

#include <cstdint>
#include <functional>
#include <vector>

namespace heddle::detail {

// clang-format off
#define HEDDLE_LIBDW_FUNCTIONS(X)                                                                  \
  X(dwarf_aggregate_size) X(dwarf_attr) X(dwarf_attr_integrate) X(dwarf_child) X(dwarf_filesrc)    \
  X(dwarf_formaddr) X(dwarf_formref_die) X(dwarf_formstring) X(dwarf_formudata)                    \
  X(dwarf_getlocation) X(dwarf_getlocation_addr) X(dwarf_getlocation_attr) X(dwarf_getlocations)   \
  X(dwarf_getsrc_die) X(dwarf_getsrcfiles) X(dwarf_hasattr) X(dwarf_haspc) X(dwarf_lineno)         \
  X(dwarf_linesrc) X(dwarf_peel_type) X(dwarf_ranges) X(dwarf_siblingof) X(dwarf_tag)              \
  X(dwfl_addrmodule) X(dwfl_begin) X(dwfl_linux_proc_find_elf) X(dwfl_linux_proc_report)           \
  X(dwfl_module_addrname) X(dwfl_module_getsym_info) X(dwfl_module_getsymtab)                      \
  X(dwfl_module_nextcu) X(dwfl_report_end)
// clang-format on

struct Libdw {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name.
#define HEDDLE_POINTER_TO(name) decltype(&::name) name;
  HEDDLE_LIBDW_FUNCTIONS(HEDDLE_POINTER_TO)
#undef HEDDLE_POINTER_TO
};

// Throws if it cannot be loaded.
const Libdw& libdw();

// These follow an inlined or separate definition to its declaration.
const char* text_of(Dwarf_Die entry, unsigned attribute);  // or ""
Dwarf_Word number_of(Dwarf_Die entry, unsigned attribute);
bool follow(Dwarf_Die& entry, unsigned attribute);

inline int tag_of(Dwarf_Die entry) { return libdw().dwarf_tag(&entry); }
inline bool has(Dwarf_Die entry, unsigned attribute) {
  return libdw().dwarf_hasattr(&entry, attribute) != 0;
}
inline bool holds_code(Dwarf_Die entry, Dwarf_Addr address) {
  return libdw().dwarf_haspc(&entry, address) == 1;
}
std::vector<Dwarf_Die> children_of(Dwarf_Die parent);

// Where a piece of code lies.
struct Scopes {
  Dwarf_Die* unit = nullptr;
  Dwarf_Addr address = 0;            // as the unit has it
  std::vector<Dwarf_Die> functions;  // its own, and then each that was inlined in that
};
Scopes scopes_at(std::uintptr_t address);

// Those of the module that `address` lies in. `bias` turns their addresses into this process's.
void each_unit(std::uintptr_t address,
               const std::function<void(Dwarf_Die, Dwarf_Addr bias)>& visit);

}  // namespace heddle::detail
