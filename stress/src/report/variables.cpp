#include "report/variables.hpp"

#include <map>
#include <string_view>

#include "core/modules.hpp"
#include "core/symbols.hpp"

namespace heddle::detail {
namespace {

// x86-64's registers, as DWARF numbers them.
constexpr unsigned kFramePointer = 6;
constexpr unsigned kStackPointer = 7;

bool is_variable(Dwarf_Die entry) {
  return tag_of(entry) == DW_TAG_variable || tag_of(entry) == DW_TAG_formal_parameter;
}

bool holds(const Variable& variable, std::uintptr_t address) {
  return address - variable.address < variable.type.size();
}

Variable variable_of(Dwarf_Die entry, std::uintptr_t address) {
  return {text_of(entry, DW_AT_name), Type::of(entry), address};
}

// A module's variables that have fixed places.
class Statics {
 public:
  explicit Statics(std::uintptr_t module) {
    each_unit(module, [&](Dwarf_Die unit, Dwarf_Addr bias) { collect(unit, bias, false); });
  }

  static const Statics& of(std::uintptr_t address) {
    static std::map<std::uintptr_t, Statics> known;
    const std::optional<Module> module = module_at(address);
    const std::uintptr_t begin = (module ? *module : loaded_modules().front()).range.begin;
    return known.try_emplace(begin, begin).first->second;
  }

  // For a `thread_local` one, `storage` is where the thread's begins.
  [[nodiscard]] std::optional<Variable> find(std::uintptr_t address, std::uintptr_t storage) const {
    const auto& entries = storage != 0 ? of_threads_ : globals_;
    const auto next = entries.upper_bound(address - storage);
    if (next == entries.begin()) return std::nullopt;
    Variable found = variable_of(std::prev(next)->second, storage + std::prev(next)->first);
    return holds(found, address) ? std::optional(std::move(found)) : std::nullopt;
  }

 private:
  // Only a class within a function has the definitions of its own functions in it.
  void collect(Dwarf_Die scope, Dwarf_Addr bias, bool in_function) {
    for (const Dwarf_Die& child : children_of(scope)) {
      const int tag = tag_of(child);
      if (tag == DW_TAG_variable) {
        add(child, bias);
      } else if (tag == DW_TAG_namespace) {
        collect(child, bias, false);
      } else if (tag == DW_TAG_subprogram || (in_function && tag != DW_TAG_inlined_subroutine)) {
        collect(child, bias, true);
      }
    }
  }

  void add(Dwarf_Die variable, Dwarf_Addr bias) {
    Dwarf_Attribute location;
    Dwarf_Op* steps = nullptr;
    std::size_t count = 0;
    if (libdw().dwarf_attr(&variable, DW_AT_location, &location) == nullptr ||
        libdw().dwarf_getlocation(&location, &steps, &count) != 0 || count == 0) {
      return;
    }
    Dwarf_Addr address = steps->number;
    if (steps->atom == DW_OP_addrx) {
      Dwarf_Attribute indexed;
      if (libdw().dwarf_getlocation_attr(&location, steps, &indexed) != 0 ||
          libdw().dwarf_formaddr(&indexed, &address) != 0) {
        return;
      }
    }
    if (count == 1 && (steps->atom == DW_OP_addr || steps->atom == DW_OP_addrx)) {
      globals_.emplace(address + bias, variable);
    } else if (count == 2 && (steps[1].atom == DW_OP_form_tls_address ||
                              steps[1].atom == DW_OP_GNU_push_tls_address)) {
      of_threads_.emplace(address, variable);
    }
  }

  std::map<std::uintptr_t, Dwarf_Die> globals_;
  std::map<std::uintptr_t, Dwarf_Die> of_threads_;
};

// Those in scope at `address`, but not those of functions that were inlined.
std::vector<Dwarf_Die> variables_in(Dwarf_Die scope, Dwarf_Addr address) {
  std::vector<Dwarf_Die> found;
  for (const Dwarf_Die& child : children_of(scope)) {
    if (is_variable(child)) found.push_back(child);
    if (tag_of(child) != DW_TAG_lexical_block || !holds_code(child, address)) continue;
    for (const Dwarf_Die& inner : variables_in(child, address)) found.push_back(inner);
  }
  return found;
}

// Null unless it takes a single step.
const Dwarf_Op* location_of(Dwarf_Die entry, unsigned attribute, Dwarf_Addr address) {
  Dwarf_Attribute location;
  Dwarf_Op* steps = nullptr;
  std::size_t count = 0;
  return libdw().dwarf_attr(&entry, attribute, &location) != nullptr &&
                 libdw().dwarf_getlocation_addr(&location, address, &steps, &count, 1) == 1 &&
                 count == 1
             ? steps
             : nullptr;
}

// clang may say where an object lies for only a part of its life.
const Dwarf_Op* some_location_of(Dwarf_Die variable) {
  Dwarf_Attribute location;
  if (libdw().dwarf_attr(&variable, DW_AT_location, &location) == nullptr) return nullptr;
  Dwarf_Addr base = 0;
  Dwarf_Addr begin = 0;
  Dwarf_Addr end = 0;
  Dwarf_Op* steps = nullptr;
  std::size_t count = 0;
  for (std::ptrdiff_t next = 0; (next = libdw().dwarf_getlocations(&location, next, &base, &begin,
                                                                   &end, &steps, &count)) > 0;) {
    if (count == 1 && steps->atom >= DW_OP_breg0) return steps;
  }
  return nullptr;
}

// 0 where it is not in the frame.
std::uintptr_t address_in(const Local& frame, const Scopes& scopes, Dwarf_Die variable) {
  const Dwarf_Op* place = location_of(variable, DW_AT_location, scopes.address);
  if (place == nullptr && Type::of(variable).is_class()) place = some_location_of(variable);
  if (place == nullptr) return 0;
  if (place->atom == DW_OP_breg0 + kFramePointer) return frame.frame_pointer + place->number;
  if (place->atom == DW_OP_breg0 + kStackPointer) return frame.stack_pointer + place->number;
  const Dwarf_Op* const base =
      location_of(scopes.functions.front(), DW_AT_frame_base, scopes.address);
  if (place->atom != DW_OP_fbreg || base == nullptr) return 0;
  if (base->atom == DW_OP_reg0 + kFramePointer) return frame.frame_pointer + place->number;
  if (base->atom == DW_OP_reg0 + kStackPointer) return frame.stack_pointer + place->number;
  return base->atom == DW_OP_call_frame_cfa ? frame.top + place->number : 0;
}

void add_types(TypesInUse& types, Dwarf_Die function, Dwarf_Addr address, bool own) {
  const std::string_view whole_name = text_of(function, DW_AT_name);
  const std::string_view name = whole_name.substr(0, whole_name.find('<'));
  const Type result = Type::of(function).pointee();
  if (name == "allocate" && result.size() != 0) types.allocated.push_back(result);
  if (own && result.is_class()) types.pointed_to.push_back(result);

  // An optimised function may not list all the variables that its source has.
  std::vector<Dwarf_Die> variables = variables_in(function, address);
  if (has(function, DW_AT_abstract_origin) && follow(function, DW_AT_abstract_origin)) {
    for (const Dwarf_Die& variable : variables_in(function, address)) variables.push_back(variable);
  }
  for (const Dwarf_Die& variable : variables) {
    const Type type = Type::of(variable).pointee();
    if (!type.is_class()) continue;
    const std::string_view called = text_of(variable, DW_AT_name);
    if (called == "this" && name == type.bare_name()) types.constructed.push_back(type);
    if (own && !type.bare_name().empty())
      (called == "this" ? types.selves : types.pointed_to).push_back(type);
  }
}

}  // namespace

std::optional<Variable> global_at(std::uintptr_t address) {
  return Statics::of(address).find(address, 0);
}

std::optional<Variable> local_at(const Local& frame, std::uintptr_t address) {
  if (frame.code == 0) return Statics::of(0).find(address, frame.top);
  const Scopes scopes = scopes_at(frame.code - 1);
  for (const Dwarf_Die& function : scopes.functions) {
    for (const Dwarf_Die& entry : variables_in(function, scopes.address)) {
      Variable variable = variable_of(entry, address_in(frame, scopes, entry));
      if (variable.address >= frame.stack_pointer && !variable.name.empty() &&
          holds(variable, address)) {
        return variable;
      }
    }
  }
  return std::nullopt;
}

Type argument_of_function(std::uintptr_t function) {
  const Scopes scopes = scopes_at(function);
  return scopes.functions.empty() ? Type{} : Type::argument_of(scopes.functions.front());
}

const TypesInUse& types_in_use(std::uintptr_t code) {
  static std::map<std::uintptr_t, TypesInUse> known;
  const auto [entry, added] = known.try_emplace(code);
  if (added) {
    const Scopes scopes = scopes_at(code - 1);
    const std::vector<SourceFrame>& frames = source_frames(code);
    for (std::size_t depth = 0; depth < scopes.functions.size(); ++depth) {
      add_types(entry->second, scopes.functions[depth], scopes.address,
                is_users(frames[frames.size() - 1 - depth]));
    }
  }
  return entry->second;
}

}  // namespace heddle::detail
