// Which object lay where in a traced execution. Variables and the structure itself have their types
// on record. A block's is that of its constructor or its allocator, or else that of a pointer to it
// that was read from an object already known. Last comes a guess, which has to be the only type in
// use where the block was made that fits its size and all its atomic accesses.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "report/variables.hpp"
#include "search/finding.hpp"

namespace heddle::detail {

struct Object {
  Range range;
  Type type;                         // of the elements, in an array
  bool array = false;                // that was allocated as one
  std::string name = {};             // of a variable; "self" for the structure
  std::optional<Place> holder = {};  // of an array: a pointer to it that points to nothing else

  // Its path starts with an index, in an array.
  [[nodiscard]] Type::Part part_at(std::uintptr_t address, std::uint64_t size) const;
};

constexpr std::uintptr_t address_in(const Place& place) { return place.word & 0xffff'ffff'ffff; }

class Objects {
 public:
  // `structure` is the type of the object at the finding's root.
  Objects(const Finding& finding, const Type& structure);

  // The innermost; or null.
  const Object* at(const Place& place);

 private:
  // A block, a frame, or all other memory.
  using Home = std::pair<Place::Region, std::uint32_t>;
  static Home home_of(const Place& place) { return {place.region, place.life}; }

  struct Making {
    const Event* allocation = nullptr;
    std::vector<std::uintptr_t> writes;  // the code of the first
    std::vector<const Event*> atomics;
  };

  [[nodiscard]] std::optional<Object> known_by_itself(const Place& place) const;
  [[nodiscard]] std::optional<Object> made_as(const Place& place) const;
  [[nodiscard]] Type guess(const Making& making) const;
  void follow_links();
  bool follow(const Link& link);

  const Finding& finding_;
  Type structure_;
  std::map<std::uint32_t, Making> makings_;  // by life
  std::map<Home, std::vector<Object>> objects_;
  std::set<std::pair<Home, std::uintptr_t>> looked_up_;
  std::vector<Link> links_;  // yet to be followed
  std::map<std::pair<Home, std::uintptr_t>, std::set<std::uint64_t>> targets_;  // of each pointer
};

}  // namespace heddle::detail
