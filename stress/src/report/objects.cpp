#include "report/objects.hpp"

#include <algorithm>
#include <ranges>

#include "core/symbols.hpp"

namespace heddle::detail {
namespace {

// The low bits of a pointer may be marks.
constexpr std::uint64_t kMarks = 7;

// `new[]` keeps a count before the elements, in this many bytes or in one alignment's worth.
constexpr std::uint64_t kCookie = 8;

bool in_block(const Place& place) { return place.region == Place::Region::heap; }

bool lists(const std::vector<Type>& types, const Type& type) {
  return std::ranges::find(types, type) != types.end();
}

// Joins one list of all the frames of a stack.
std::vector<Type> types_on(const Stack& stack, std::vector<Type> TypesInUse::* list) {
  std::vector<Type> all;
  for (const std::uintptr_t code : stack) {
    if (code == 0) break;
    std::ranges::copy(types_in_use(code).*list | std::views::reverse, std::back_inserter(all));
  }
  return all;
}

// One or more of `type`, from `begin` to the end of the block.
Object filling(const Place& block, std::uintptr_t begin, const Type& type, bool array) {
  const Range range{begin, block.owner + block.size};
  return {range, type, array || (range.size() > type.size() && range.size() % type.size() == 0)};
}

}  // namespace

Type::Part Object::part_at(std::uintptr_t address, std::uint64_t size) const {
  const std::uint64_t offset = address - range.begin;
  if (!array) return type.part_at(offset, size);
  Type::Part part = type.part_at(offset % type.size(), size);
  part.path.insert(0, '[' + std::to_string(offset / type.size()) + ']');
  return part;
}

Objects::Objects(const Finding& finding, const Type& structure)
    : finding_(finding), structure_(structure), links_(finding.links) {
  for (const Footstep& step : finding.trail) {
    if (step.life != 0) makings_[step.life].writes.push_back(step.code);
  }
  std::set<std::pair<std::uint64_t, std::uint64_t>> listed;
  for (const Event& event : finding.events) {
    if (event.type == Event::Type::allocate) makings_[event.place.life].allocation = &event;
    if (event.type != Event::Type::step || event.has == 0) continue;
    if (in_block(event.place)) makings_[event.place.life].atomics.push_back(&event);
    for (const auto* const words : {&event.seen, &event.written}) {
      for (std::size_t i = 0; i < 2 && 8 * (i + 1) <= event.size; ++i) {
        Link link{event.place, (*words)[i]};
        link.from.word += 8 * i;
        link.from.offset += 8 * i;
        if (link.to.word >> 32 != 0 &&
            listed.emplace(link.from.word, link.to.word ^ link.to.life).second) {
          links_.push_back(link);
        }
      }
    }
  }
  for (const Link& link : links_)
    targets_[{home_of(link.from), link.from.word}].insert(link.to.word);
  follow_links();

  // Each guess may lead on to other blocks, which then need none.
  for (const auto& [life, making] : makings_) {
    if (making.allocation == nullptr) continue;
    const Place& block = making.allocation->place;
    if (at(block) != nullptr || !objects_[home_of(block)].empty()) continue;
    if (const Type type = guess(making)) {
      objects_[home_of(block)].push_back(filling(block, block.owner, type, false));
      follow_links();
    }
  }
}

const Object* Objects::at(const Place& place) {
  if (place.region == Place::Region::identity) return nullptr;
  const std::uintptr_t address = address_in(place);
  std::vector<Object>& objects = objects_[home_of(place)];
  const auto find = [&]() -> const Object* {
    for (const Object& object : objects | std::views::reverse) {
      if (object.range.contains(address)) return &object;
    }
    return nullptr;
  };
  if (const Object* const found = find()) return found;
  if (!looked_up_.emplace(home_of(place), in_block(place) ? 0 : address).second) return nullptr;
  if (std::optional<Object> object = known_by_itself(place)) objects.push_back(std::move(*object));
  return find();
}

std::optional<Object> Objects::known_by_itself(const Place& place) const {
  const std::uintptr_t address = address_in(place);
  if (in_block(place)) {
    const Range self{finding_.root, finding_.root + structure_.size()};
    if (self.size() != 0 && self.begin >= place.owner && self.end <= place.owner + place.size) {
      // A factory may have made a class that is derived from the test's.
      const std::optional<Object> made = made_as(place);
      if (made && made->type.starts_with(structure_) && place.owner == self.begin)
        return Object{made->range, made->type, false, "self"};
      return Object{self, structure_, false, "self"};
    }
    return made_as(place);
  }
  std::optional<Variable> variable;
  if (place.region == Place::Region::other && symbol_at(address)) variable = global_at(address);
  if (place.region == Place::Region::thread && place.life - 1 < finding_.locals.size())
    variable = local_at(finding_.locals[place.life - 1], address);
  if (!variable) return std::nullopt;
  // Other threads may run the same function.
  if (place.region == Place::Region::thread && place.owner != 0)
    variable->name.insert(0, "thread" + std::to_string(place.owner) + '.');
  return Object{{variable->address, variable->address + variable->type.size()},
                variable->type,
                false,
                variable->name};
}

std::optional<Object> Objects::made_as(const Place& place) const {
  const auto found = makings_.find(place.life);
  if (found == makings_.end() || found->second.allocation == nullptr) return std::nullopt;
  const Stack& stack = found->second.allocation->stack;

  // A constructor that asked for the block is not its own.
  const std::vector<Type> askers = types_on(stack, &TypesInUse::constructed);
  const std::vector<Type> allocated = types_on(stack, &TypesInUse::allocated);
  for (const std::uintptr_t code : found->second.writes) {
    for (const Type& type : types_in_use(code).constructed) {
      const bool is_element = !allocated.empty() && allocated.front().starts_with(type);
      if (type.size() == place.size && !lists(askers, type) && !is_element &&
          !type.bare_name().starts_with('_') && !type.bare_name().starts_with("atomic")) {
        return filling(place, place.owner, type, false);
      }
    }
  }
  // Allocators are also asked for bytes or words, as raw storage.
  if (allocated.empty() || !allocated.front().is_class() ||
      place.size % allocated.front().size() != 0) {
    return std::nullopt;
  }
  return filling(place, place.owner, allocated.front(), false);
}

Type Objects::guess(const Making& making) const {
  const Event& allocation = *making.allocation;
  const std::vector<Type> askers = types_on(allocation.stack, &TypesInUse::selves);
  std::vector<Type> candidates = types_on(allocation.stack, &TypesInUse::pointed_to);
  for (const std::uintptr_t code : making.writes) {
    std::ranges::copy(types_in_use(code).pointed_to, std::back_inserter(candidates));
    std::ranges::copy_if(types_in_use(code).selves, std::back_inserter(candidates),
                         [&](const Type& type) { return !lists(askers, type); });
  }
  const auto fits = [&](const Type& type) {
    return std::ranges::all_of(making.atomics, [&](const Event* event) {
      const Type::Part part = type.part_at(event->place.offset, event->size);
      return event->place.offset >= type.size() ||
             (part.rest == 0 && part.type.size() == event->size);
    });
  };
  std::erase_if(candidates, [&](const Type& type) {
    return !type.is_class() || type.size() != allocation.size || type == structure_ || !fits(type);
  });
  const auto outermost = std::ranges::find_if(candidates, [&](const Type& type) {
    return std::ranges::all_of(
        candidates, [&](const Type& other) { return type == other || type.starts_with(other); });
  });
  if (outermost != candidates.end()) return *outermost;

  // An object with room behind it, such as a skip list's node, whose constructor sets an atomic.
  if (making.atomics.empty()) return {};
  const Event& first = *making.atomics.front();
  const std::vector<Type> constructed = types_on(first.stack, &TypesInUse::constructed);
  for (const Type& type : constructed | std::views::reverse) {
    if (!lists(askers, type) && first.place.offset < type.size() &&
        type.size() <= allocation.size && !type.bare_name().starts_with("atomic") && fits(type)) {
      return type;
    }
  }
  return {};
}

void Objects::follow_links() {
  while (std::erase_if(links_, [&](const Link& link) { return follow(link); }) != 0) {
  }
}

// Returns false while it is not known what holds the pointer.
bool Objects::follow(const Link& link) {
  const Object* const holder = at(link.from);
  if (holder == nullptr) return false;
  const Type::Part pointer = holder->part_at(link.from.word, 8);
  if (pointer.type.is_bytes()) return false;
  const Type type = pointer.type.pointee();
  if (type.size() == 0 || pointer.rest != 0 || link.to.region == Place::Region::thread ||
      (type.is_bytes() && !pointer.in_container)) {
    return true;
  }
  const std::uintptr_t address = address_in(link.to) & ~(type.size() % 8 == 0 ? kMarks : 0);
  const Object* const known = at(link.to);
  std::vector<Object>& objects = objects_[home_of(link.to)];
  if (!in_block(link.to)) {
    if (known == nullptr && address >> 32 != 0 && !symbol_at(address))
      objects.push_back({{address, address + type.size()}, type});
    return true;
  }

  // A pointer to the end of an array may lie in the block's slack.
  const std::uint64_t offset = address - link.to.owner;
  if (offset + type.size() > link.to.size) return true;
  const std::uint64_t room = link.to.size - offset;
  const bool at_start = offset == 0 || pointer.in_container ||
                        (offset <= std::max(kCookie, type.size()) && room % type.size() == 0);
  if (known == nullptr && at_start) {
    objects.push_back(filling(link.to, address, type, pointer.in_container || offset != 0));
  } else if (known == nullptr ||
             (known->part_at(address, type.size()).type.is_bytes() && !type.is_bytes())) {
    objects.push_back({{address, address + type.size()}, type});
  } else if (known->name.empty() && offset == 0 && type.size() > known->type.size() &&
             type.starts_with(known->type)) {
    objects.push_back(filling(link.to, address, type, false));
  }

  const Object* const target = at(link.to);
  for (Object& object : objects) {
    if (&object != target || object.range.begin != address || !(object.type == type)) continue;
    object.array = object.array || (pointer.in_container && object.name.empty());
    if (object.array && !object.holder && home_of(link.from) != home_of(link.to) &&
        targets_[{home_of(link.from), link.from.word}].size() == 1) {
      object.holder = link.from;
    }
  }
  return true;
}

}  // namespace heddle::detail
