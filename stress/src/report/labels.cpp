#include "report/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "core/symbols.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned kAddressBits = 48;

// Where Linux puts programs, libraries and the C library's heap.
bool looks_like_pointer(std::uint64_t word) { return word >> 40 >= 0x55 && word >> 40 <= 0x7f; }

// `registry+8` for `lib::Pool<int, lib::Policy>::registry+8`.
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

}  // namespace

std::string Labels::address(const Place& place) {
  if (place.region == Place::Region::identity) return fmt::format("thread {}", place.owner);
  if (place.region == Place::Region::heap) {
    std::string label = "self";
    if (place.owner != root_) {
      const auto number = std::ranges::find(blocks_, place.owner) - blocks_.begin() + 1;
      if (number > std::ssize(blocks_)) blocks_.push_back(place.owner);
      label = fmt::format("#{}", number);
    }
    return place.offset == 0 ? label : fmt::format("{}+{}", label, place.offset);
  }
  const std::uint64_t address = place.word & ((std::uint64_t{1} << kAddressBits) - 1);
  if (address < 4096) return address == 0 ? "null" : fmt::format("null+{}", address);
  const auto [entry, added] = others_.try_emplace(address);
  if (added && place.region == Place::Region::thread) {
    entry->second = fmt::format("thread{}.local{}", place.owner, others_.size());
  } else if (added) {
    entry->second = printable(
        unqualified(symbol_at(address).value_or(fmt::format("memory{}", others_.size()))), 32);
  }
  return entry->second;
}

std::string Labels::value(const Place& place, std::uint64_t size) {
  const std::uint64_t tag = place.word >> kAddressBits;
  if (place.region != Place::Region::other || looks_like_pointer(place.word)) {
    return tag == 0 ? address(place) : fmt::format("{} tag {}", address(place), tag);
  }
  if (tag != 0 && tag < 1024 && place.word << 16 == 0) return fmt::format("0 tag {}", tag);
  const std::int64_t number =
      size == 4 ? static_cast<std::int32_t>(place.word) : static_cast<std::int64_t>(place.word);
  return number > -65536 && number < 1 << 24 ? std::to_string(number)
                                             : fmt::format("{:#x}", place.word);
}

}  // namespace heddle::detail
