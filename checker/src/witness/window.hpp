// Ways to make a problem smaller such that, if it was linearizable, it still is.
//
// Just deleting steps is not one: delete a write and keep its read, and a good history turns bad.
#pragma once

#include <functional>

#include "prepare/encoding.hpp"

namespace heddle::detail {

using Keep = std::function<bool(Position)>;

inline bool is_near(Position position, std::span<const Position> suspects, std::size_t reach) {
  return std::any_of(suspects.begin(), suspects.end(), [&](Position suspect) {
    return suspect != none && position + reach >= suspect && position <= suspect + reach;
  });
}

// The steps within `reach` places of the suspects, and what must go with them.
Trial window(const Encoding& encoding, const Problem& problem, std::span<const Position> suspects,
             std::size_t reach, Budget& budget);

// What had been called by the time `end`. Steps that had not yet returned become optional.
Trial prefix(const Problem& problem, Rank end);

// Observers that are not kept go, and other steps that are not kept become optional.
Trial loosened(const Problem& problem, const Keep& keep);

// Drops all steps on the cells that are not kept, and forgets what those cells hold.
Trial with_cells(const Problem& problem, const std::function<bool(Id)>& keep);

// For containers, and registers with no cas: drops every value none of whose steps is kept, and
// other observers that are not kept.
Trial with_values(const Encoding& encoding, const Problem& problem, const Keep& keep,
                  Budget& budget);

// Whether the step belongs to a value, as against an empty result, a refusal or a pending removal.
inline bool has_value(const Step& step) {
  return step.code == Code::add ? !step.observer : step.a != null_id || step.code <= Code::write;
}

}  // namespace heddle::detail
