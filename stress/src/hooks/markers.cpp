#include "hooks/markers.hpp"

#include <cstring>

#include "core/journal.hpp"
#include "core/thread.hpp"

namespace heddle::detail {
namespace {

// Markers register before `main`, in any order, so these need no constructor.
constinit const char* names[kMaxMarkers] = {};
constinit std::size_t registered = 0;

}  // namespace

std::span<const char* const> marker_names() { return {names, registered}; }

extern "C" int heddle_marker_register(const char* name) noexcept {
  std::size_t id = 0;
  while (id < registered && std::strcmp(names[id], name) != 0) ++id;
  if (id == kMaxMarkers) return -1;
  if (id == registered) names[registered++] = name;
  return static_cast<int>(id);
}

extern "C" void heddle_marker_reached(int id) noexcept {
  if (journal == nullptr || id < 0) return;
  const Inside inside;
  __atomic_store_n(&journal->tally.markers[static_cast<std::size_t>(id)], true, __ATOMIC_RELAXED);
}

}  // namespace heddle::detail
