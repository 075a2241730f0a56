// One thread's handles. All of this calls the test's own code, so the caller decides whether the
// hooks are on.
#pragma once

#include <array>
#include <span>

#include "plan/subject.hpp"

namespace heddle::detail {

class Handles {
 public:
  // `wanted` has a bit for each of the test's `per_thread`s, which are made in their order.
  void make(const Subject& subject, void* object, unsigned wanted) {
    held_ = wanted;
    for (std::size_t i = 0; i < kMostHandles; ++i) {
      if ((wanted >> i & 1) != 0) made_[i] = subject.definition.handles[i].make(object);
    }
  }

  void destroy(const Subject& subject, void* object) {
    for (std::size_t i = kMostHandles; i-- > 0;) {
      if ((held_ >> i & 1) == 0) continue;
      subject.definition.handles[i].destroy(object, std::exchange(made_[i], {}).owner);
    }
    held_ = 0;
  }

  // Makes the call on the structure.
  [[gnu::always_inline]] Value invoke(const BoundOperation& operation, void* object,
                                      std::span<const Value> args) const {
    if (operation.handles.empty()) return operation.definition->invoke(object, args);
    HandleFrame frame{object, {}};
    for (std::size_t i = 0; i < operation.handles.size(); ++i) {
      frame.handles[i] = made_[operation.handles[i]].handle;
    }
    return operation.definition->invoke(&frame, args);
  }

 private:
  unsigned held_ = 0;
  std::array<HandleDefinition::Made, kMostHandles> made_{};
};

}  // namespace heddle::detail
