#include "report/types.hpp"

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

namespace heddle::detail {
namespace {

bool is_reserved(std::string_view name) {
  return name.starts_with("_M_") || name.starts_with("__");
}

struct Member {
  std::string_view name;  // empty for a base
  Type type;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

// Not the static ones, nor virtual bases, whose places vary.
std::vector<Member> members_of(Dwarf_Die entry) {
  std::vector<Member> members;
  for (const Dwarf_Die& child : children_of(entry)) {
    const int tag = tag_of(child);
    if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) || has(child, DW_AT_declaration) ||
        has(child, DW_AT_virtuality)) {
      continue;
    }
    const Type type = Type::of(child);
    Member member{text_of(child, DW_AT_name), type, number_of(child, DW_AT_data_member_location),
                  type.size()};
    if (has(child, DW_AT_data_bit_offset)) {
      const Dwarf_Word first = number_of(child, DW_AT_data_bit_offset);
      member.offset = first / 8;
      member.size = (first % 8 + number_of(child, DW_AT_bit_size) + 7) / 8;
    }
    members.push_back(member);
  }
  return members;
}

// Among the members of a union, and empty bases, the higher is the likelier.
int fit_of(const Type::Part& part, std::uint64_t size) {
  const bool scalar = !part.type.is_class() && !part.type.is_bytes();
  return (part.rest == 0 ? 4 : 0) + (scalar ? 2 : 0) + (part.type.size() == size ? 1 : 0);
}

}  // namespace

Type Type::of(Dwarf_Die entry) {
  Type type;
  if (!follow(entry, DW_AT_type) || libdw().dwarf_peel_type(&entry, &type.entry_) != 0) return {};
  type.tag_ = tag_of(type.entry_);
  Dwarf_Word size = 0;
  if (libdw().dwarf_aggregate_size(&type.entry_, &size) == 0) type.size_ = size;
  return type;
}

Type Type::argument_of(Dwarf_Die entry) {
  for (const Dwarf_Die& child : children_of(entry)) {
    if (tag_of(child) == DW_TAG_template_type_parameter) return of(child);
  }
  const bool declared_elsewhere = has(entry, DW_AT_abstract_origin)
                                      ? follow(entry, DW_AT_abstract_origin)
                                      : follow(entry, DW_AT_specification);
  return declared_elsewhere ? argument_of(entry) : Type{};
}

std::string_view Type::name() const { return *this ? text_of(entry_, DW_AT_name) : ""; }
std::string_view Type::bare_name() const { return name().substr(0, name().find('<')); }

bool Type::is_class() const {
  return tag_ == DW_TAG_structure_type || tag_ == DW_TAG_class_type || tag_ == DW_TAG_union_type;
}

bool Type::is_bytes() const {
  if (tag_ == DW_TAG_array_type) return of(entry_).is_bytes();
  return size_ == 1 && (name().ends_with("char") || name() == "byte");
}

Type Type::pointee() const {
  return tag_ == DW_TAG_pointer_type || tag_ == DW_TAG_reference_type ? of(entry_) : Type{};
}

std::string Type::label() const {
  if (!is_class()) return {};
  if (!name().starts_with('_')) return std::string(bare_name());
  const Type inside = argument_of(entry_);
  return std::string(inside.is_class() && !inside.name().starts_with('_') ? inside.bare_name()
                                                                          : bare_name());
}

bool Type::starts_with(const Type& other) const {
  return is_class() && std::ranges::any_of(members_of(entry_), [&](const Member& member) {
           return member.offset == 0 && (member.type == other || member.type.starts_with(other));
         });
}

Type::Part Type::part_at(std::uint64_t offset, std::uint64_t size) const {
  if (offset == 0 && size == kAsPointer) return {*this};
  if (tag_ == DW_TAG_array_type) return element_at(offset, size);
  if (!is_class()) return {*this, offset};
  // The standard library's room for an object.
  if (name().starts_with("__aligned_")) {
    if (const Type inside = argument_of(entry_)) return inside.part_at(offset, size);
  }
  Part part = member_at(offset, size);
  if (bare_name() == "atomic" && offset == 0) part.path = part.inner = "";
  if (bare_name() == "vector" ||
      (bare_name().ends_with("_ptr") && name().find("[]") != name().npos))
    part.in_container = true;
  return part;
}

Type::Part Type::element_at(std::uint64_t offset, std::uint64_t size) const {
  const Type element = of(entry_);
  if (element.size_ == 0) return {*this, offset};
  Part part = element.part_at(offset % element.size_, size);
  // A byte of raw storage is no name for a wider access.
  if (element.is_bytes() && size > element.size_) return {*this, offset};

  std::vector<Dwarf_Die> dimensions = children_of(entry_);
  std::uint64_t index = offset / element.size_;
  for (; dimensions.size() > 1; dimensions.pop_back()) {
    const std::uint64_t count = has(dimensions.back(), DW_AT_count)
                                    ? number_of(dimensions.back(), DW_AT_count)
                                    : number_of(dimensions.back(), DW_AT_upper_bound) + 1;
    if (count == 0) return {*this, offset};
    part.path.insert(0, '[' + std::to_string(index % count) + ']');
    index /= count;
  }
  part.path.insert(0, '[' + std::to_string(index) + ']');
  return part;
}

Type::Part Type::member_at(std::uint64_t offset, std::uint64_t size) const {
  std::vector<Member> members = members_of(entry_);
  // An array at the end may go on past it.
  if (!members.empty() && members.back().type.tag_ == DW_TAG_array_type &&
      members.back().size <= of(members.back().type.entry_).size_) {
    members.back().size = std::numeric_limits<std::uint32_t>::max();
  }
  std::optional<Part> best;
  for (const Member& member : members) {
    if (offset < member.offset ||
        offset + std::max<std::uint64_t>(size, 1) > member.offset + member.size) {
      continue;
    }
    Part part = member.type.part_at(offset - member.offset, size);
    const std::string name = '.' + std::string(member.name);
    if (member.name.empty()) {
      // A base, or a union with no name.
    } else if (!is_reserved(member.name)) {
      part.path.insert(0, name);
    } else if (member.offset != 0 && part.path.empty() && part.inner.empty()) {
      part.inner = name;
    }
    if (!best || fit_of(part, size) > fit_of(*best, size)) best = std::move(part);
  }
  return best ? *best : Part{*this, offset};
}

}  // namespace heddle::detail
