#include "report/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "core/symbols.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned kAddressBits = 48;
constexpr std::size_t kLongestName = 32;
constexpr unsigned kMostHolders = 3;

// Where Linux puts programs, libraries and the C library's heap.
bool looks_like_pointer(std::uint64_t word) { return word >> 40 >= 0x55 && word >> 40 <= 0x7f; }

// `registry` for `lib::Pool<int, lib::Policy>::registry`.
std::string unqualified(const std::string& symbol) {
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i + 1 < symbol.size(); ++i) {
    if (symbol[i] == '<' || symbol[i] == '(') ++depth;
    if (symbol[i] == '>' || symbol[i] == ')') --depth;
    if (depth == 0 && symbol[i] == ':' && symbol[i + 1] == ':') start = i + 2;
  }
  return symbol.substr(start);
}

std::optional<std::string> global_name(std::uintptr_t address) {
  const std::optional<Symbol> symbol = symbol_at(address);
  if (!symbol) return std::nullopt;
  const std::string name = printable(unqualified(demangle(symbol->name)), kLongestName);
  const std::uint64_t offset = address - symbol->range.begin;
  return offset == 0 ? name : fmt::format("{}+{}", name, offset);
}

Type type_of_structure(const Subject& subject) {
  const auto destroy = reinterpret_cast<std::uintptr_t>(subject.definition.destroy);
  return destroy != 0 ? argument_of_function(destroy) : Type{};
}

}  // namespace

Labels::Labels(const Subject& subject, const Finding& finding)
    : wrappers(finding), root_(finding.root), objects_(finding, type_of_structure(subject)) {}

std::string Labels::numbered(const Place& place, std::uint64_t address, const std::string& type) {
  const auto number = std::ranges::find(blocks_, address, &Block::address) - blocks_.begin() + 1;
  std::string label = fmt::format("{}#{}", printable(type, kLongestName), number);
  if (number > std::ssize(blocks_)) blocks_.push_back({address, place.life, label});
  return label;
}

std::string Labels::name_of(const Object& object, const Place& place) {
  if (!object.name.empty()) return printable(object.name, kLongestName);
  const Object* const holder =
      object.holder && depth_ < kMostHolders ? objects_.at(*object.holder) : nullptr;
  if (holder == nullptr) {
    // An array starts after its count, but is the block all the same.
    const bool is_block = place.region == Place::Region::heap && object.array;
    return numbered(place, is_block ? place.owner : object.range.begin, object.type.label());
  }
  Type::Part part = holder->part_at(object.holder->word, sizeof(void*));
  part.inner.clear();
  ++depth_;
  std::string name = within(*holder, *object.holder, part);
  --depth_;
  return name;
}

std::string Labels::within(const Object& object, const Place& place, const Type::Part& part) {
  std::string path = printable(part.path + part.inner);
  if (part.rest != 0) path += fmt::format("+{}", part.rest);
  if (object.name == "self" && part.path.starts_with('.')) return path.substr(1);
  return name_of(object, place) + path;
}

std::string Labels::address(const Place& place, std::uint64_t size) {
  if (place.whole) {
    Place start = place;
    start.word = place.owner;
    start.offset = 0;
    const Object* object = objects_.at(start);
    if (object == nullptr) {
      Place end = start;
      end.word += place.size - 1;
      object = objects_.at(end);
      if (object == nullptr || !object->array) return untyped(start);
    }
    return name_of(*object, place) + (object->holder ? "[]" : "");
  }
  const Object* const object = objects_.at(place);
  if (object == nullptr) return untyped(place);
  return within(*object, place,
                object->part_at(address_in(place), std::max<std::uint64_t>(size, 1)));
}

// A pointer to a member has an ampersand, and a marked one the sum of its marks.
std::string Labels::pointer(const Place& place) {
  const Object* const object = objects_.at(place);
  if (object == nullptr) return untyped(place);
  const bool may_be_marked = object->type.size() % 8 == 0 ||
                             object->part_at(address_in(place), Type::kAsPointer).rest != 0;
  const std::uint64_t marks = may_be_marked ? (address_in(place) - object->range.begin) % 4 : 0;
  Type::Part part = object->part_at(address_in(place) - marks, Type::kAsPointer);
  part.rest += marks;
  const bool is_variable = !object->name.empty() && object->name != "self";
  return (part.path.empty() && !is_variable ? "" : "&") + within(*object, place, part);
}

std::string Labels::untyped(const Place& place) {
  if (place.region == Place::Region::identity) return fmt::format("thread {}", place.owner);
  if (place.region == Place::Region::heap) {
    const std::string label = place.owner == root_ ? "self" : numbered(place, place.owner, "");
    return place.offset == 0 ? label : fmt::format("{}+{}", label, place.offset);
  }
  const std::uint64_t address = address_in(place);
  if (address < 4096) return address == 0 ? "null" : fmt::format("null+{}", address);
  const auto [entry, added] = others_.try_emplace(address);
  if (added && place.region == Place::Region::thread) {
    entry->second = fmt::format("thread{}.local{}", place.owner, others_.size());
  } else if (added) {
    entry->second = global_name(address).value_or(fmt::format("memory{}", others_.size()));
  }
  return entry->second;
}

std::string Labels::value(const Place& place, std::uint64_t size) {
  const std::uint64_t tag = place.word >> kAddressBits;
  if (place.region != Place::Region::other || looks_like_pointer(place.word)) {
    return tag == 0 ? pointer(place) : fmt::format("{} tag {}", pointer(place), tag);
  }
  if (tag != 0 && tag < 1024 && place.word << 16 == 0) return fmt::format("0 tag {}", tag);
  const std::int64_t number =
      size == 4 ? static_cast<std::int32_t>(place.word) : static_cast<std::int64_t>(place.word);
  return number > -65536 && number < 1 << 24 ? std::to_string(number)
                                             : fmt::format("{:#x}", place.word);
}

}  // namespace heddle::detail
