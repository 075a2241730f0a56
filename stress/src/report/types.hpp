// The types of the code under test, from its debug information.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/libdw.hpp"

namespace heddle::detail {

// With no typedef or qualifier. False where it is void or unknown.
class Type {
 public:
  Type() = default;

  // Of a variable, member or template parameter; or the result of a function.
  static Type of(Dwarf_Die entry);

  // The first template argument of a class or function.
  static Type argument_of(Dwarf_Die entry);

  explicit operator bool() const { return tag_ != 0; }

  // One type has an entry in each compilation unit, so this goes by name and size.
  bool operator==(const Type& other) const {
    return size_ == other.size_ && name() == other.name();
  }

  [[nodiscard]] std::uint64_t size() const { return size_; }  // 0 if it is only declared
  [[nodiscard]] bool is_class() const;
  [[nodiscard]] bool is_bytes() const;  // a character, or an array of them
  [[nodiscard]] Type pointee() const;

  // `Node` for `Node<int>`, and for the standard library's block around one. Empty for no class.
  [[nodiscard]] std::string label() const;
  [[nodiscard]] std::string_view bare_name() const;  // with no template arguments

  // Whether `other` is a base or member at its very start.
  [[nodiscard]] bool starts_with(const Type& other) const;

  // The innermost member or element that holds all of `size` bytes at `offset`. With kAsPointer,
  // the outermost that starts there.
  static constexpr std::uint64_t kAsPointer = 0;
  struct Part;
  [[nodiscard]] Part part_at(std::uint64_t offset, std::uint64_t size) const;

 private:
  [[nodiscard]] std::string_view name() const;
  [[nodiscard]] Part element_at(std::uint64_t offset, std::uint64_t size) const;
  [[nodiscard]] Part member_at(std::uint64_t offset, std::uint64_t size) const;

  Dwarf_Die entry_{};
  int tag_ = 0;
  std::uint64_t size_ = 0;
};

struct Type::Part {
  Type type;
  std::uint64_t rest = 0;  // of the offset
  // As in `.slots[3].sequence`. The standard library's own members are left out, but for the last,
  // `inner`, if it takes that to tell two parts apart.
  std::string path = {};
  std::string inner = {};
  bool in_container = false;  // a `std::vector`, or a smart pointer to an array
};

}  // namespace heddle::detail
